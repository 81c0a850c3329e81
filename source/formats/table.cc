#include <viscoflume/errors.h>
#include <viscoflume/formats/table.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/numerics/sums.h>

#include <algorithm>
#include <cmath>

namespace viscoflume::internal {

namespace {

using Row = std::vector<std::string_view>;

/// In the order in which they are tried. A blank stands for any run of blanks and tabs.
constexpr std::string_view separators = "; ,";

/// The fields of a line, without quotes and without the empty columns around them.
Row fields_of(std::string_view line, char separator) {
  Row fields;
  for (std::string_view rest = line; !rest.empty();) {
    rest = trim(rest);
    const std::size_t closing = rest.starts_with('"') ? rest.find('"', 1) : 0;
    const std::string_view stops = separator == ' ' ? " \t" : std::string_view(&separator, 1);
    const std::size_t end = std::min(rest.find_first_of(stops, closing), rest.size());
    if (const std::string_view field = unquoted(rest.substr(0, end));
        !field.empty() || !fields.empty())
      fields.push_back(field);
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  return fields;
}

/// The same without remarks after x and z. A third number could be z, so it stays.
Row data_of(std::string_view line, char separator) {
  Row row = fields_of(line, separator);
  const auto is_remark = [](std::string_view field) {
    return field.find_first_of("0123456789+-.") != 0;
  };
  if (separator != ' ' && row.size() > 2 && std::all_of(row.begin() + 2, row.end(), is_remark))
    row.resize(2);
  return row;
}

bool is_point(const Row &row) {
  return row.size() == 2 && std::all_of(row.begin(), row.end(), [](std::string_view field) {
           const auto value = to_number_with_comma(field);
           return value && std::abs(*value) < 1e100;
         });
}

/// The separator that makes the line two numbers, or 0.
char separator_of(std::string_view line) {
  for (const char separator : separators)
    if (is_point(data_of(line, separator)))
      return separator;
  return 0;
}

/// A line that starts with a number and a separator is data, and must be read or refused; so is one
/// of numbers alone. "2024 survey" is a title.
bool is_heading(std::string_view line) {
  const auto first_field = unquoted(line.substr(0, line.find_first_of(",;\t")));
  const bool numbers_alone = line.find_first_of("0123456789") != std::string::npos &&
                             line.find_first_not_of("0123456789+-.,;\" \t") == std::string::npos;
  return !to_number(first_field) && !numbers_alone;
}

/// By the last heading that names one of the two columns x, t or time, with or without a unit.
bool x_comes_second(const std::vector<std::string_view> &headings, char separator) {
  bool second = false;
  for (const std::string_view heading : headings) {
    const Row names = fields_of(heading, separator);
    if (names.size() < 2 || (separator == ' ' && names.size() > 2))
      continue;
    for (const int column : {1, 0})
      if (const std::string name =
              lower_case(names[column].substr(0, names[column].find_first_of(" ([_/")));
          name == "x" || name == "t" || name == "time")
        second = column == 1;
  }
  return second;
}

/// Watches for commas and points that may be separators of thousands.
class DecimalMarks {
public:
  void see(std::string_view field, std::size_t line) {
    const auto mark = field.find_first_of(",.");
    if (mark == std::string::npos)
      return;
    Use &use = field[mark] == ',' ? comma : point;
    if (use.line == 0)
      use = {line, std::string(field), false};
    const auto first_digit = field.find_first_not_of("+-");
    use.surely_decimal |=
        field.size() - mark != 4 || mark - first_digit > 3 || field[first_digit] == '0';
  }

  void check(const std::string &file, char separator) const {
    if (comma.line != 0 && point.line != 0)
      throw InputError(file + ":" + std::to_string(comma.line) + ": " + quote(comma.field) +
                       " has a comma, but " + quote(point.field) + " on line " +
                       std::to_string(point.line) +
                       " a point\n  Use one decimal mark, and no separator of thousands.");
    if (comma.line != 0 && !comma.surely_decimal && separator != ';')
      throw InputError(file + ":" + std::to_string(comma.line) + ": the comma in " +
                       quote(comma.field) + " may mark decimals or thousands\n  Write a decimal " +
                       "point, and no separator of thousands.");
  }

private:
  struct Use {
    std::size_t line = 0;
    std::string field;
    bool surely_decimal = false;
  };
  Use comma, point;
};

} // namespace

Table::Table(std::string_view text, const std::string &file) {
  char separator = 0;
  std::vector<std::string_view> headings;
  bool swapped = false;
  DecimalMarks marks;
  for (std::size_t number = 1; !text.empty(); ++number) {
    std::string_view line = take_line(text);
    line = trim(line.substr(0, line.find('#')));
    const auto refuse = [&](const std::string &why) {
      return InputError(file + ":" + std::to_string(number) + ": " + why);
    };
    if (line.find_first_not_of(",;\" \t") == std::string::npos)
      continue;
    if (separator == 0)
      separator = separator_of(line);
    if (separator == 0 && is_heading(line)) {
      headings.push_back(line);
      continue;
    }

    Row row = data_of(line, separator == 0 ? ',' : separator);
    if (!is_point(row))
      throw refuse("cannot read " + quote(line) + "\n  A row is two finite numbers, with " +
                   "the same separator in all rows. Decimal commas need semicolons or blanks.");
    for (const std::string_view field : row)
      marks.see(field, number);
    if (x.empty()) {
      first_row = number;
      swapped = x_comes_second(headings, separator);
    }
    x.push_back(*to_number_with_comma(row[swapped ? 1 : 0]));
    z.push_back(*to_number_with_comma(row[swapped ? 0 : 1]));

    const std::size_t n = x.size();
    if (n >= 2 && x[n - 1] == x[n - 2])
      throw refuse("x = " + exact(x.back()) + " is repeated\n  For a step, put the two points a " +
                   "little apart.");
    if (n >= 3 && (x[n - 1] > x[n - 2]) != (x[1] > x[0])) {
      marks.check(file, separator);
      throw refuse("x = " + exact(x.back()) + " is repeated or out of order\n  x must only rise " +
                   "or only fall.");
    }
  }
  marks.check(file, separator);
  if (x.size() < 2)
    throw InputError(file + ": a table needs at least two rows of two numbers");
  if (x[0] > x[1]) {
    std::reverse(x.begin(), x.end());
    std::reverse(z.begin(), z.end());
  }
}

double Table::mean(double a, double b) const {
  Mean<Vector<1>> sum;
  for (auto row = std::upper_bound(x.begin(), x.end(), a); a < b; ++row) {
    const double end = row == x.end() ? b : std::min(*row, b);
    sum.add({{(*this)(a + (end - a) / 2)}}, end - a);
    if ((a = end) == b)
      break;
  }
  return sum.value()[0];
}

bool Table::covers(double position) const {
  const double rounding = 1e-9 * (x.back() - x.front());
  return position >= x.front() - rounding && position <= x.back() + rounding;
}

std::optional<double> Table::row_between(double a, double b) const {
  const double rounding = 1e-14 * std::max(std::abs(a), std::abs(b));
  const auto first = std::upper_bound(x.begin(), x.end(), std::min(a, b) + rounding);
  const auto end = std::lower_bound(x.begin(), x.end(), std::max(a, b) - rounding);
  return first < end ? std::optional(first[(end - first) / 2]) : std::nullopt;
}

double Table::operator()(double position) const {
  const auto i = std::upper_bound(x.begin() + 1, x.end() - 1, position) - x.begin();
  return z[i - 1] + (z[i] - z[i - 1]) * ((position - x[i - 1]) / (x[i] - x[i - 1]));
}

} // namespace viscoflume::internal
