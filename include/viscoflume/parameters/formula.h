#pragma once

#include <viscoflume/mesh/cell.h>
#include <viscoflume/parameters/source.h>

#include <map>
#include <memory>

namespace dealii {
template <int dim>
class FunctionParser;
}

namespace viscoflume::internal {

using Constants = std::map<std::string, double>;

/// pi, and the list "h0=1, x0=0.5".
Constants read_constants(const Source &source);

/// A muParser expression in x, y and perhaps t. Its errors name the entry that it came from.
template <int dim>
class Formula {
public:
  /// `text` is the source's value or a part of it.
  Formula(Source source, std::string_view text, const Constants &constants,
          bool knows_time = false);
  Formula(const Source &whole, const Constants &constants, bool knows_time = false)
      : Formula(whole, whole.text, constants, knows_time) {}

  /// Throws InputError if the value is not finite.
  double operator()(const Point<dim> &point, double time = 0) const {
    return parser ? evaluate(point, time) : constant;
  }

  bool is_constant() const { return !parser; }
  bool varies_in_time() const { return uses_time; }

  /// Refuses the value that the formula has at a point.
  [[noreturn]] void refuse_at(const Point<dim> &point, double time, const std::string &what) const;

private:
  double evaluate(const Point<dim> &point, double time) const;

  Source source;
  std::shared_ptr<dealii::FunctionParser<dim>> parser;
  double constant = 0;
  bool uses_time = false;
};

} // namespace viscoflume::internal
