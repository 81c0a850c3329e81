#pragma once

#include <viscoflume/scheme/regime/regime.h>
#include <viscoflume/scheme/second_order/limiter.h>

namespace viscoflume::internal {

/// The differences between the neighbours' values and a cell's own, as far as those hold fluid.
template <typename Cells>
class WetDifferences {
public:
  static constexpr int dim = Cells::dim;
  using Number = typename Cells::Number;

  /// The outside counts as dry, unless it is `included`.
  enum class Outside { dry, included };

  WetDifferences(const Cells &the_cells, const double *depth, double dry_depth,
                 Outside outside = Outside::dry)
      : limiter(Limiter<dim, Number>::of(the_cells)), cells(the_cells) {
    const Number own = cells.read(depth);
    unrolled<n_sides<dim>>([&](int side) {
      const auto across = cells.across(side);
      weights[side] = presence(across.read(depth), own, dry_depth);
      if (!Cells::in_row && outside == Outside::dry)
        weights[side] = only(across.before(cells.grid.first_outside), weights[side]);
    });
  }

  typename Limiter<dim, Number>::Differences of(const double *values) const {
    typename Limiter<dim, Number>::Differences differences;
    const Number own = cells.read(values);
    unrolled<n_sides<dim>>([&](int side) {
      differences[side] = weights[side] * (cells.across(side).read(values) - own);
    });
    return differences;
  }

  Vector<dim, Number> gradient(const double *values) const { return limiter.gradient(of(values)); }

  /// Of the velocity whose components begin at `column`.
  std::array<Vector<dim, Number>, dim> velocity_gradient(const Fields &fields, int column) const {
    std::array<Vector<dim, Number>, dim> result;
    unrolled<dim>([&](int i) {
      const Vector<dim, Number> of_component = gradient(fields[column + i]);
      unrolled<dim>([&](int j) { result[j][i] = of_component[j]; });
    });
    return result;
  }

  const Limiter<dim, Number> limiter;

private:
  const Cells cells;
  std::array<Number, n_sides<dim>> weights;
};

} // namespace viscoflume::internal
