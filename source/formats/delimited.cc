#include <viscoflume/errors.h>
#include <viscoflume/formats/delimited.h>
#include <viscoflume/formats/text.h>

#include <cmath>

namespace viscoflume::internal {

namespace {

/// The place of the quote that closes the one at the start, or else 0. Two in a row are a quote
/// within the field.
std::size_t closing_quote(std::string_view text) {
  for (std::size_t at = 1; text.starts_with('"') && (at = text.find('"', at)) != std::string::npos;
       at += 2)
    if (!text.substr(at + 1).starts_with('"'))
      return at;
  return 0;
}

} // namespace

TextRow fields_of(std::string_view line, char separator) {
  const std::string_view stops = separator == ' ' ? " \t" : std::string_view(&separator, 1);
  const std::string_view padding = separator == '\t' ? " " : " \t";
  TextRow fields;
  for (std::string_view rest = line; !rest.empty();) {
    rest.remove_prefix(std::min(rest.find_first_not_of(padding), rest.size()));
    const std::size_t closing = closing_quote(rest);
    const std::size_t end = std::min(rest.find_first_of(stops, closing), rest.size());
    const std::string_view field = trim(rest.substr(0, end));
    fields.push_back(closing > 0 && closing + 1 == field.size() ? trim(field.substr(1, closing - 1))
                                                                : field);
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  return fields;
}

std::string without_unit(std::string_view name) {
  return lower_case(name.substr(0, name.find_first_of(" ([_/")));
}

bool Lines::advance() {
  const char *const start = rest.data();
  while (!rest.empty()) {
    skipped = {start, rest.data()};
    line = take_line(rest);
    ++number;
    if (comments == Comments::anywhere ||
        (comments == Comments::whole_lines && trim(line).starts_with('#')))
      line = line.substr(0, line.find('#'));
    if (line.find_first_not_of(",;\" \t\v\f") != std::string::npos)
      return true;
  }
  line = {};
  return false;
}

std::optional<double> DecimalMarks::read(std::string_view field, std::size_t line) {
  const std::optional<double> value = to_number_with_comma(field);
  if (!value || !(std::abs(*value) < 1e100))
    return std::nullopt;
  if (const auto mark = field.find_first_of(",."); mark != std::string::npos) {
    Use &use = field[mark] == ',' ? comma : point;
    if (use.line == 0)
      use = {line, std::string(field), false};
    const auto first_digit = field.find_first_not_of("+-");
    use.surely_decimal |=
        field.size() - mark != 4 || mark - first_digit > 3 || field[first_digit] == '0';
  }
  return value;
}

void DecimalMarks::check(const std::string &file, char separator) const {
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

std::string csv_field(std::string_view text) {
  std::string field = text.find_first_of("=+-@") == 0 ? "'" : "";
  for (const char c : text)
    field.append(c == '"' ? 2 : 1, std::uint8_t(c) < ' ' ? ' ' : c);
  return field.find_first_of(",;\"#") == std::string::npos ? field : '"' + field + '"';
}

} // namespace viscoflume::internal
