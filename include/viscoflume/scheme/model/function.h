#pragma once

#include <viscoflume/mesh/detail.h>
#include <viscoflume/numerics/bounds.h>
#include <viscoflume/numerics/span.h>

#include <memory>
#include <optional>
#include <string>

namespace viscoflume::internal {

/// Where and when a function is asked.
template <int dim>
struct Site {
  Point<dim> point;
  double time = 0;
  std::optional<double> bed{}; ///< of the cell, in place of the bed's own height at the point
};

/// A user's function of place and time. All that evaluates it may throw InputError.
template <int dim>
class Function {
public:
  virtual ~Function() = default;

  virtual double value(const Site<dim> &site) const = 0;

  virtual bool varies_in_place() const = 0;
  virtual bool varies_in_time() const = 0;
  virtual bool reads_tables() const = 0;

  /// Of the files that it reads.
  virtual const Detail &detail() const = 0;

  /// The share of the way from a to b at which a table that it reads has a row, if one has.
  virtual std::optional<double> knot_between(const Site<dim> &a, const Site<dim> &b) const = 0;

  /// Over a box, during a span.
  virtual Bounds bounds(const Extent &box, const Span &span) const = 0;

  /// Refuses the value that it has at a site.
  [[noreturn]] virtual void refuse_at(const Site<dim> &site, const std::string &what) const = 0;
};

template <int dim>
using FunctionPointer = std::shared_ptr<const Function<dim>>;

} // namespace viscoflume::internal
