#include <viscoflume/errors.h>
#include <viscoflume/formats/table_columns.h>
#include <viscoflume/formats/text.h>

#include <algorithm>
#include <map>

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

/// From the first header that has as many fields as the last.
std::vector<std::string> column_names(const TableForm &form, std::size_t n_columns) {
  std::vector<std::string> names(n_columns);
  for (const TextRow &header : form.headers)
    if (header.size() >= form.headers.back().size()) {
      names.assign(header.begin(), header.end());
      break;
    }
  names.resize(std::max(names.size(), n_columns));
  return names;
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
  const std::vector<std::string> names = column_names(form, numbers.rbegin()->first + 1);
  const auto refuse = [&](const Lines &where, const std::string &why) {
    return InputError(file.path + ":" + std::to_string(where.number) + ": cannot read " +
                      quote(trim(where.line)) + "\n  " + why +
                      (form.separator == ',' ? " Decimal commas need semicolons or blanks." : ""));
  };
  x = form.date_column ? *form.date_column : column_of_x(form, numbers, names);
  numbers.erase(x);
  value = x + 1;

  if (!file.part.empty()) {
    value = find_part(file.part, names, file.path, "column");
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
      return is_flag(name) || (any_after && entry.first < x &&
                               (form.date_column || (name.empty() && !names[x].empty())));
    });
  if (numbers.size() > 1) {
    std::vector<std::string> choices;
    for (const auto &[column, where] : numbers)
      choices.push_back(names[column].empty() ? std::to_string(column + 1) : names[column]);
    throw refuse(std::next(numbers.begin())->second,
                 "It has several columns of values: " + list_of_parts(choices) +
                     ". Choose one, as in  " +
                     std::filesystem::path(file.path).filename().string() + "[" +
                     choices[0].substr(0, 80) + "].");
  }
  if (!numbers.empty())
    value = numbers.begin()->first;
}

std::string label_of(const TableForm &form, std::size_t column) {
  std::vector<std::string> parts;
  for (const TextRow &header : form.headers)
    if (const std::string_view part = field_at(header, column); !part.empty())
      parts.emplace_back(part);
  return join(parts, " ");
}

} // namespace viscoflume::internal
