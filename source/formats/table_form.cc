#include <viscoflume/errors.h>
#include <viscoflume/formats/table_form.h>
#include <viscoflume/formats/text.h>

#include <algorithm>
#include <regex>
#include <utility>

namespace viscoflume::internal {

namespace {

/// The date that begins in a column, and the number of fields that it takes.
std::pair<std::optional<Date>, std::size_t> date_at(const TextRow &row, std::size_t column) {
  std::string text(field_at(row, column));
  std::optional<Date> date = to_date(text);
  std::size_t n_fields = 1;
  // A number is a value, though it could pass for a zone.
  for (; date && column + n_fields < row.size() && !to_number(row[column + n_fields]); ++n_fields) {
    const auto longer = to_date((text += ' ') += row[column + n_fields]);
    if (!longer || row[column + n_fields].empty())
      break;
    date = longer;
  }
  return {date, n_fields};
}

std::size_t first_filled(const TextRow &row) {
  return std::ranges::find_if_not(row, &std::string_view::empty) - row.begin();
}

bool is_value(std::string_view field) {
  const std::string word = lower_case(field.substr(0, 5));
  return to_number_with_comma(field) || word == "nan" || word == "na" || word == "null";
}

/// A line that starts with a number and a separator is data, and must be read or refused; so is one
/// of numbers alone. "2024 survey" is a title.
bool is_heading(std::string_view line) {
  line = trim(line);
  const auto first_field = unquoted(line.substr(0, line.find_first_of(",;\t")));
  const bool numbers_alone = line.find_first_of("0123456789") != std::string::npos &&
                             line.find_first_not_of("0123456789+-.,;\" \t") == std::string::npos;
  return !to_number(first_field) && !numbers_alone;
}

bool is_damaged_row(const TextRow &row, std::size_t date_column) {
  const std::string_view date = field_at(row, date_column);
  return date.find_first_of("0123456789") == 0 && date.find_first_of("-./") != std::string::npos &&
         std::ranges::any_of(row, is_value);
}

/// As in "missing values are indicated by -999.000". A small positive number would be their count.
std::optional<double> marker_declared_in(std::string_view preamble) {
  while (!preamble.empty()) {
    const std::string line = lower_case(take_line(preamble));
    if (line.find("missing") == std::string::npos && line.find("nodata") == std::string::npos &&
        line.find("no data") == std::string::npos)
      continue;
    const std::string_view words =
        std::string_view(line).substr(0, line.find_last_of("0123456789") + 1);
    const auto value = to_number(words.substr(words.find_last_of(" \t:=;,\"") + 1));
    if (value && (*value < 0 || *value >= 999))
      return value;
  }
  return std::nullopt;
}

/// As in "Einheit: ;m³/s" and "# Unit of measure: cfs".
std::string unit_declared_in(std::string_view preamble) {
  static const std::regex declaration(
      R"([#" ]*(units?( of measure(ment)?)?|einheit|unité)[" ]*[:=;,\t][:;,"\t ]*([^:;,"\t]+)[;,"\t ]*)",
      std::regex::icase);
  constexpr std::size_t longest = 200;
  std::cmatch match;
  while (!preamble.empty())
    if (const std::string_view line = take_line(preamble).substr(0, longest);
        std::regex_match(line.begin(), line.end(), match, declaration))
      return match[4];
  return "";
}

/// The column of dates that are digits alone. They must change, or it is the number of a station. A
/// short one must also be the first that changes, or it is a value.
std::optional<std::size_t> column_of_digit_dates(const TextRow &row, const TextRow &next_row) {
  bool is_first = true;
  for (std::size_t column = 0; column < row.size(); ++column) {
    const Date date = date_at(row, column).first.value_or(Date()),
               next = date_at(next_row, column).first.value_or(Date());
    constexpr std::size_t with_minutes = 12;
    if (date.has_day && next.has_day && date.seconds() && next.seconds() &&
        date.seconds() != next.seconds() && (is_first || row[column].size() >= with_minutes))
      return column;
    is_first &= row[column] == field_at(next_row, column);
  }
  return std::nullopt;
}

/// Between blanks, a unit belongs to the name before it.
TextRow names_of(std::string_view line, char separator) {
  if (separator != ' ' || trim(line).find('\t') != std::string::npos)
    return separator == ' ' ? fields_of(trim(line), '\t') : fields_of(line, separator);
  TextRow names;
  for (const std::string_view word : fields_of(line, ' '))
    if (!names.empty() && word.find_first_of("([") == 0)
      names.back() = {names.back().data(), word.data() + word.size()};
    else
      names.push_back(word);
  return names;
}

} // namespace

TableForm::TableForm(std::string_view text, const std::string &file)
    : first(text, Comments::anywhere) {
  std::vector<std::string_view> headings;
  std::size_t last_heading = 0;
  for (Lines next = first; next.advance() || first.number == 0 || !first.line.empty();) {
    const std::string_view line = first.line;
    if (line.empty() || !(begins_dates(line, next.line) || begins_numbers(line, next.line))) {
      if (!line.empty())
        headings.push_back(line);
    } else if (begins_dated_titles(headings)) {
      for (Lines row = next; record(row.line).date; row.advance())
        next.advance();
      date_column.reset();
    } else {
      // Taken for a title, it would shift t = 0.
      if (date_column && !headings.empty() &&
          is_damaged_row(fields_of(headings.back(), separator), *date_column))
        throw InputError(file + ":" + std::to_string(last_heading) + ": cannot read the date in " +
                         quote(headings.back()));
      read_headers(headings);
      declared_marker = marker_declared_in({text.data(), line.data()});
      declared_unit = unit_declared_in({text.data(), line.data()});
      return;
    }
    last_heading = std::exchange(first, next).number;
  }
  throw InputError(file +
                   ": a table needs at least two rows of two numbers, or of a date and a number");
}

bool TableForm::begins_dates(std::string_view line, std::string_view next) {
  for (const char mark : std::string_view(";\t|, ")) {
    if (line.find(mark) == std::string::npos)
      continue;
    const TextRow row = fields_of(line, mark), next_row = fields_of(next, mark);
    const auto dated = std::ranges::find_if(row, [](std::string_view field) {
      return to_date(field).value_or(Date()).has_day && !to_number(field);
    });
    if (dated == row.end() && (date_column = column_of_digit_dates(row, next_row))) {
      separator = mark;
      return true;
    }
    const std::size_t column = dated == row.end() ? first_filled(row) : dated - row.begin();
    const auto [date, n_fields] = date_at(row, column);
    const bool leads = column == first_filled(row);
    // "From;2024-01-01" is a title, and so is any line whose like does not follow.
    if (!date || to_number(row[column]) ||
        (!leads && row.size() <= column + n_fields && !to_number_with_comma(row[column - 1])))
      continue;
    if (date_at(next_row, column).first ||
        (leads && mark != ' ' && to_number_with_comma(field_at(row, column + n_fields)))) {
      separator = mark;
      date_column = column;
      return true;
    }
  }
  return false;
}

bool TableForm::begins_numbers(std::string_view line, std::string_view next) {
  for (const char mark : std::string_view(";\t| ,")) {
    const TextRow row = fields_of(line, mark);
    const std::size_t start = first_filled(row);
    if (!to_number_with_comma(field_at(row, start)) || !is_value(field_at(row, start + 1)))
      continue;
    const std::size_t n_next = fields_of(next, mark).size();
    if (mark == ' ' && row.size() > 2 && row.size() != n_next && is_heading(line))
      continue;
    // Two columns may have a tab in one row, and blanks in the next.
    separator = mark == '\t' && row.size() == 2 && n_next <= 2 ? ' ' : mark;
    return true;
  }
  if (is_heading(line))
    return false;
  const std::size_t mark = line.find_first_of(";\t");
  separator = mark == std::string::npos ? ',' : line[mark];
  return true;
}

/// Titles may hold a list of dates too, as of a gauge's datums. Titles with a label and a colon
/// then follow it, and the table has more rows, or gives the clock time where the list does not.
/// Labels that come again are those of a second table.
bool TableForm::begins_dated_titles(const std::vector<std::string_view> &headings) const {
  Lines lines = first;
  const auto take_rows = [&] {
    const bool has_clock =
        date_column &&
        field_at(record(lines.line).fields, *date_column).find(':') != std::string::npos;
    std::size_t count = 0;
    for (; record(lines.line).date; lines.advance())
      ++count;
    return std::pair(has_clock, count);
  };
  const auto label_of = [&](std::string_view line) {
    return field_at(fields_of(line, separator), 0);
  };
  const auto list = take_rows();
  bool has_label = false;
  for (; date_column && !lines.line.empty() && !record(lines.line).date; lines.advance()) {
    const std::string_view label = label_of(lines.line);
    if (std::ranges::count(headings, label, label_of) > 0)
      return false;
    has_label |= label.ends_with(':');
  }
  return has_label && take_rows() > list;
}

void TableForm::find_calendar(const TextRow &names) {
  using Names = std::initializer_list<std::string_view>;
  const auto find = [&](Names choices, std::size_t from = 0, std::size_t end = most_columns) {
    for (std::size_t column = from; column < std::min(end, names.size()); ++column)
      if (std::ranges::count(choices, without_unit(names[column])) > 0) {
        calendar.push_back(column);
        return true;
      }
    return false;
  };
  const auto follows = [&](Names choices) {
    return find(choices, calendar.back() + 1, calendar.back() + 2);
  };
  if (find({"x", "t"}) || !find({"year", "yyyy", "yy", "yr", "jahr"}) ||
      !find({"month", "mm", "mo", "mon", "monat"}) || !find({"day", "dd", "dy", "tag"})) {
    calendar.clear();
    return;
  }
  date_column = calendar[0];
  if (find({"hour", "hh", "hr", "stunde", "time", "zeit"}) &&
      follows({"minute", "min", "mm", "mi", "mn"}))
    follows({"second", "sec", "ss"});
}

void TableForm::read_headers(const std::vector<std::string_view> &headings) {
  const std::size_t n_columns = record(first.line).fields.size(),
                    n_fields = fields_of(first.line, separator).size();
  const auto add = [&](std::string_view line) {
    TextRow names = names_of(line, separator);
    if (date_column && n_fields > n_columns && names.size() == n_fields) { // "date time"
      const auto clock = names.begin() + std::ptrdiff_t(*date_column) + 1;
      names.erase(clock, clock + std::ptrdiff_t(n_fields - n_columns));
    }
    const bool by_blanks = separator == ' ' && line.find('\t') == std::string::npos;
    if (by_blanks ? names.size() == std::max<std::size_t>(n_columns, 2) : names.size() >= 2)
      headers.push_back(names);
  };
  for (const std::string_view line : headings)
    add(line);
  // Only names and units are wanted, and the titles above them have fewer fields.
  constexpr std::ptrdiff_t most_headers = 3;
  headers.erase(headers.begin(), headers.end() - std::min(most_headers, std::ssize(headers)));
  std::erase_if(headers, [n = headers.empty() ? 0 : headers.back().size()](const TextRow &names) {
    return names.size() < n;
  });

  if (const std::string_view comments = trim(first.skipped); headers.empty()) {
    const std::string_view last = comments.substr(comments.rfind('\n') + 1);
    add(last.substr(std::min(last.find_first_not_of("# "), last.size())));
    header_is_comment = !headers.empty();
  }
  static const std::regex of_zones("tz(_cd)?|(time|zeit)?[ _]?zone", std::regex::icase);
  for (const TextRow &names : headers) {
    if (!date_column)
      find_calendar(names);
    for (std::size_t column = 0; date_column && column < names.size(); ++column)
      if (std::regex_match(names[column].begin(), names[column].end(), of_zones))
        zone_column = column;
  }
}

TableForm::Record TableForm::record(std::string_view line) const {
  Record result{fields_of(line, separator), {}};
  if (!date_column || *date_column >= result.fields.size())
    return result;
  TextRow &fields = result.fields;
  if (calendar.empty()) {
    const auto [date, n_fields] = date_at(fields, *date_column);
    result.date = date;
    const auto start = fields.begin() + std::ptrdiff_t(*date_column),
               end = start + std::ptrdiff_t(n_fields);
    *start = {start->data(), end[-1].data() + end[-1].size()};
    if (separator == ' ')
      fields.erase(start + 1, end);
    else
      std::fill(start + 1, end, std::string_view());
  } else {
    fields.resize(std::max(fields.size(), std::ranges::max(calendar) + 1));
    std::string text;
    for (std::size_t i = 0; i < calendar.size(); ++i) {
      const std::string_view part = std::exchange(fields[calendar[i]], {});
      ((text += i == 0   ? ""
                : i < 3  ? "-"
                : i == 3 ? " "
                         : ":") += part.size() == 1 ? "0" : "") += part;
    }
    result.date =
        to_date(calendar.size() == 4 && text.find(':') == std::string::npos ? text + ":00" : text);
    fields[*date_column] = trim(line);
  }
  if (zone_column && *zone_column < fields.size() && zone_column != date_column)
    result.zone = std::exchange(fields[*zone_column], {});
  return result;
}

} // namespace viscoflume::internal
