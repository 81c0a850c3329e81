#include <viscoflume/errors.h>
#include <viscoflume/formats/table_columns.h>
#include <viscoflume/formats/text.h>

#include <algorithm>
#include <map>
#include <regex>
#include <span>

namespace viscoflume::internal {

namespace {

/// The columns in which anything starts like a number, each at the first line where it does.
using NumberColumns = std::map<std::size_t, Lines>;

NumberColumns columns_of_numbers(const TableForm &form, const std::string &file) {
  NumberColumns columns;
  std::size_t n_first = 0;
  for (Lines lines = form.first; !lines.line.empty(); lines.advance()) {
    const TextRow row = form.record(lines.line).fields;
    const std::string place = file + ":" + std::to_string(lines.number) + ": ";
    if (row.size() > TableForm::most_columns)
      throw InputError(place + "the limit is " + std::to_string(TableForm::most_columns) +
                       " columns");
    for (std::size_t c = 0; c < row.size(); ++c)
      if (const std::size_t start = row[c].find_first_not_of("+-.");
          c != form.date_column && start < 3 && row[c].find_first_of("0123456789") == start &&
          (to_number(row[c]) || !to_date(row[c]))) {
        columns.emplace(c, lines);
      }
    n_first = n_first == 0 ? row.size() : n_first;
    if (form.separator == ' ' && columns.size() > (form.date_column ? 1 : 2) &&
        row.size() < n_first)
      throw InputError(place + "cannot read " + quote(lines.line) +
                       "\n  It lacks a field, and between blanks it does not show which.");
  }
  return columns;
}

/// Whether a header gives units, or the widths and types of an RDB file, in half of its fields.
bool is_row_of_units(const TextRow &header) {
  static const std::regex of_form(R"([(\[].*[)\]]|\d+[sdn])");
  constexpr std::size_t longest = 100;
  return 2 * std::ranges::count_if(header,
                                   [](std::string_view field) {
                                     field = field.substr(0, longest);
                                     return std::regex_match(field.begin(), field.end(), of_form) ||
                                            unit_called(field).in_si;
                                   }) >=
         std::ssize(header);
}

/// The header of names, and those of units below it. What stands above is a title.
std::span<const TextRow> own_headers(const TableForm &form) {
  std::size_t n_titles = form.headers.size();
  while (n_titles > 0 && is_row_of_units(form.headers[--n_titles])) {
  }
  return std::span(form.headers).subspan(n_titles);
}

std::vector<std::string> column_names(const TextRow &header, std::size_t n_columns) {
  std::vector<std::string> names(header.begin(), header.end());
  names.resize(std::max(names.size(), n_columns));
  return names;
}

/// Any header may name the column, as one of stations does above one of quantities.
std::size_t chosen_column(const TableForm &form, const DataFile &file,
                          const std::vector<std::string> &names) {
  std::exception_ptr refusal;
  for (std::size_t row = 0; row <= form.headers.size(); ++row)
    try {
      return find_part(file.part, row == 0 ? names : column_names(form.headers[row - 1], 0),
                       file.path, "column");
    } catch (const InputError &) {
      refusal = refusal ? refusal : std::current_exception();
    }
  std::rethrow_exception(refusal);
}

bool is_constant(const TableForm &form, std::size_t column) {
  const std::string_view first = field_at(form.record(form.first.line).fields, column);
  for (Lines lines = form.first; lines.advance();)
    if (field_at(form.record(lines.line).fields, column) != first)
      return false;
  return true;
}

bool names_station(const std::string &name) {
  static const std::regex ending(
      "(.*[^a-z])?(site|station|id|no|nr|number|nummer)[.]?|.*(station|site)(id|no)");
  return std::regex_match(lower_case(name.substr(0, 100)), ending);
}

/// The column that a header calls x, t or time; or else the first, unless that only counts the
/// rows.
std::size_t column_of_x(const TableForm &form, const NumberColumns &numbers,
                        const std::vector<std::string> &names) {
  for (auto header = form.headers.rbegin();
       header != form.headers.rend() && !form.header_is_comment; ++header)
    for (const auto &[column, where] : numbers)
      if (const std::string name = without_unit(field_at(*header, column));
          name == "x" || name == "t" || name == "time")
        return column;
  const std::size_t first = numbers.begin()->first;
  const bool is_index = numbers.size() > 2 && names[first].empty() && !names[first + 1].empty();
  return is_index ? std::next(numbers.begin())->first : first;
}

bool is_flag(const std::string &name) {
  const std::string lower = lower_case(name);
  return lower.ends_with("_cd") ||
         std::ranges::any_of(std::array{"flag", "qual", "status", "code"}, [&](const char *word) {
           return lower.find(word) != std::string::npos;
         });
}

} // namespace

TableColumns::TableColumns(const TableForm &form, const DataFile &file) {
  NumberColumns numbers = columns_of_numbers(form, file.path);
  if (numbers.empty())
    throw InputError(file.path + ": it has no column of numbers");
  const std::vector<std::string> names = column_names(
      form.headers.empty() ? TextRow() : own_headers(form)[0], numbers.rbegin()->first + 1);
  const auto refuse = [&](const Lines &where, const std::string &why) {
    return InputError(file.path + ":" + std::to_string(where.number) + ": cannot read " +
                      quote(trim(where.line)) + "\n  " + why +
                      (form.separator == ',' ? " Decimal commas need semicolons or blanks." : ""));
  };
  x = form.date_column ? *form.date_column : column_of_x(form, numbers, names);
  numbers.erase(x);
  value = x + 1;

  if (!file.part.empty()) {
    value = chosen_column(form, file, names);
    if (!numbers.contains(value))
      throw InputError(file.path + ": column " + quote(file.part) +
                       (value == x ? " is that of x or t" : " holds no numbers"));
    const auto &[last, where] = *numbers.rbegin();
    if (!names[value].empty() && names[last].empty() && last > value && form.separator == ',')
      throw refuse(where, "It has more numbers than the header has names.");
    return;
  }
  // Before a date there may be the number of its station, and before x that of its row.
  const bool any_after = numbers.upper_bound(x) != numbers.end();
  if (numbers.size() > 1)
    std::erase_if(numbers, [&](const auto &entry) {
      const std::string &name = names[entry.first];
      return is_flag(name) || (names_station(name) && is_constant(form, entry.first)) ||
             (any_after && entry.first < x &&
              (form.date_column || (name.empty() && !names[x].empty())));
    });
  if (numbers.size() > 1) {
    std::vector<std::string> choices;
    std::string advice;
    for (const auto &[column, where] : numbers) {
      choices.push_back(names[column].empty() ? std::to_string(column + 1) : names[column]);
      if (advice.empty() && (choices.size() == numbers.size() || !is_constant(form, column)))
        advice = choices.back();
    }
    throw refuse(std::next(numbers.begin())->second,
                 "It has several columns of values: " + list_of_parts(choices) +
                     ". Choose one, as in  " +
                     std::filesystem::path(file.path).filename().string() + "[" +
                     advice.substr(0, 80) + "].");
  }
  if (!numbers.empty())
    value = numbers.begin()->first;
}

std::string label_of(const TableForm &form, std::size_t column) {
  std::vector<std::string> parts;
  for (const TextRow &header : own_headers(form))
    if (const std::string_view part = field_at(header, column); !part.empty())
      parts.emplace_back(part);
  return join(parts, " ");
}

Unit unit_of(const TableForm &form, std::size_t column, ColumnRole role) {
  Unit found;
  for (const TextRow &header : own_headers(form)) {
    if (field_at(header, 0).ends_with(':') && !header.back().ends_with(':')) // a title
      continue;
    const std::string field(field_at(header, column));
    const bool is_unit =
        &header != own_headers(form).data() && field.find_first_of("([") == std::string::npos;
    Unit unit = unit_in_name(is_unit ? "(" + field + ")" : field, role);
    if (!unit.name.empty() && unit.in_si)
      return unit;
    if (!unit.in_si && (!is_unit || (field.find('/') != std::string::npos && fold(field) != "n/a")))
      found = unit;
  }
  const Unit declared = unit_called(role == ColumnRole::value ? form.declared_unit : "");
  return declared.name.empty() ? found : declared;
}

} // namespace viscoflume::internal
