#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/formula.h>
#include <viscoflume/mesh/dealii_point.h>

#include <deal.II/base/function_parser.h>

#include <iostream>
#include <numbers>
#include <set>
#include <sstream>

namespace viscoflume::internal {

namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_name_character(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The pieces between commas that are outside all brackets.
std::vector<std::string_view> split_outside_brackets(std::string_view text) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i <= text.size(); ++i)
    if (i == text.size() || (text[i] == ',' && depth == 0)) {
      pieces.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    } else {
      depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    }
  return pieces;
}

struct Scan {
  std::string expression; ///< with 1d-3 spelt 1e-3
  std::set<std::string> names;
};

/// Finds the names in a formula, and refuses what muParser would take in a sense not meant.
Scan scan(const Source &source, std::string_view text) {
  if (trim(text).empty())
    source.refuse("A formula is missing.");
  if (split_outside_brackets(text).size() > 1)
    source.refuse("A comma cannot stand here. Write a decimal point in numbers, and a semicolon "
                  "between formulas.");
  Scan result{std::string(text), {}};
  std::string &e = result.expression;
  for (std::size_t i = 0; i < e.size();) {
    std::size_t end = i;
    while (end < e.size() && (is_name_character(e[end]) || e[end] == '.'))
      ++end;
    if (end == i) {
      const bool comparison = std::string_view("<>!=").find(e[i]) != std::string::npos &&
                              i + 1 < e.size() && e[i + 1] == '=';
      if (e[i] == '=' && !comparison)
        source.refuse("Write == to compare.");
      end += comparison ? 2 : 1;
    } else if (is_digit(e[i]) || e[i] == '.') {
      std::replace_if(
          &e[i], &e[end], [](char c) { return c == 'd' || c == 'D'; }, 'e');
    } else {
      result.names.insert(e.substr(i, end - i));
    }
    i = end;
  }
  return result;
}

/// FunctionParser prints muParser's report before it throws. This keeps it off the terminal.
class CapturedErrors {
public:
  CapturedErrors() : original(std::cerr.rdbuf(text.rdbuf())) {}
  CapturedErrors(const CapturedErrors &) = delete;
  CapturedErrors &operator=(const CapturedErrors &) = delete;
  ~CapturedErrors() { std::cerr.rdbuf(original); }

private:
  std::ostringstream text;
  std::streambuf *original;
};

std::string parser_message(const dealii::ExceptionBase &error) {
  std::ostringstream info;
  error.print_info(info);
  const std::string text = info.str(), marker = "The parser said: ";
  const auto start = text.find(marker);
  return std::string(
      trim(text.substr(start == std::string::npos ? 0 : start + marker.size(), 200)));
}

} // namespace

template <int dim>
Formula<dim>::Formula(Source the_source, std::string_view text, const Constants &constants,
                      bool knows_time)
    : source(std::move(the_source)), parser(std::make_shared<dealii::FunctionParser<dim>>()) {
  const Scan scanned = scan(source, text);
  const std::string variables = std::string(dim == 1 ? "x" : "x,y") + (knows_time ? ",t" : "");
  try {
    const CapturedErrors captured;
    parser->initialize(variables, scanned.expression, constants, knows_time);
    constant = parser->value(dealii::Point<dim>());
  } catch (const dealii::ExceptionBase &error) {
    std::string known = variables;
    for (const auto &entry : constants)
      known += "," + entry.first;
    source.refuse("The formula is broken: " + parser_message(error) + "\n  It may use " + known +
                  " and muParser's functions.");
  }

  uses_time = scanned.names.contains("t");
  const bool varies = std::any_of(scanned.names.begin(), scanned.names.end(), [](const auto &name) {
    return name == "x" || name == "y" || name == "t" || name.starts_with("rand") || name == "rnd";
  });
  if (!varies) {
    parser.reset();
    if (!std::isfinite(constant))
      source.refuse("The value is " + rounded(constant) + ". Allowed: finite values.");
  }
}

template <int dim>
double Formula<dim>::evaluate(const Point<dim> &point, double time) const {
  parser->set_time(time);
  const double value = parser->value(to_dealii(point));
  if (!std::isfinite(value))
    refuse_at(point, time, "The value is " + rounded(value) + ". Allowed: finite values.");
  return value;
}

template <int dim>
void Formula<dim>::refuse_at(const Point<dim> &point, double time, const std::string &what) const {
  source.refuse("At " + describe(point) + (uses_time ? ", t = " + rounded(time) : "") + ": " +
                what);
}

Constants read_constants(const Source &source) {
  Constants constants = {{"pi", std::numbers::pi}};
  for (const std::string_view definition : split_outside_brackets(source.text)) {
    if (definition.empty())
      continue;
    const auto equals = definition.find('=');
    const std::string name(trim(definition.substr(0, equals)));
    if (equals == std::string::npos || name.empty() || is_digit(name[0]) ||
        !std::all_of(name.begin(), name.end(), is_name_character))
      source.refuse(quote(definition) + " is not of the form name=value. Numbers take a decimal "
                                        "point, not a comma.");
    if (constants.contains(name) || name == "x" || name == "y" || name == "t")
      source.refuse("The name " + quote(name) + " is taken.");
    const Formula<1> value(source, definition.substr(equals + 1), constants);
    if (!value.is_constant())
      source.refuse(quote(definition) + " is not constant.");
    constants[name] = value({});
  }
  return constants;
}

template class Formula<1>;
template class Formula<2>;

} // namespace viscoflume::internal
