#pragma once

#include <viscoflume/scheme/regime/regime.h>
#include <viscoflume/scheme/second_order/limiter.h>

namespace viscoflume::internal {

/// The differences between the neighbours' values and a cell's own, as far as those hold fluid.
template <int dim, typename Number>
class WetDifferences {
public:
  /// For the cells from `first` on. Neighbours from the slot `end` on count as dry.
  WetDifferences(const Grid<dim> &the_grid, const double *depth, double dry_depth, Index the_first,
                 Index end)
      : limiter(Limiter<dim, Number>::of(the_grid, the_first)), grid(the_grid), first(the_first) {
    const Number own = load<Number>(depth + first);
    unrolled<n_sides<dim>>([&](int side) {
      const Slots<Number> across(&grid.neighbours[side][first]);
      weights[side] = only(across.before(end), presence(across.read(depth), own, dry_depth));
    });
  }

  typename Limiter<dim, Number>::Differences of(const double *values) const {
    typename Limiter<dim, Number>::Differences differences;
    const Number own = load<Number>(values + first);
    unrolled<n_sides<dim>>([&](int side) {
      differences[side] =
          weights[side] * (Slots<Number>(&grid.neighbours[side][first]).read(values) - own);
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
  const Grid<dim> &grid;
  Index first;
  std::array<Number, n_sides<dim>> weights;
};

} // namespace viscoflume::internal
