#pragma once

#include <viscoflume/scheme/data/solution.h>
#include <viscoflume/scheme/second_order/limiter.h>

namespace viscoflume::internal {

// Owned cells among their neighbours. Ghosts and pairs must be up to date.

/// Neighbour minus cell, and zero at a boundary, for the cells from `first` on. Field 0 is the
/// surface h + b, not the depth.
template <typename Number, int dim>
std::array<Number, n_sides<dim>>
differences_around(const Grid<dim> &grid, const Solution<dim> &solution, Index first, int field) {
  std::array<Number, n_sides<dim>> result;
  unrolled<n_sides<dim>>([&](int side) {
    const Slots<Number> across(&grid.neighbours[side][first]);
    const auto difference = [&](const double *values) -> Number {
      return across.read(values) - load<Number>(values + first);
    };
    result[side] = difference(solution.state[field]);
    if (field == 0)
      result[side] += difference(solution.bed());
    result[side] = only(across.before(grid.first_outside), result[side]);
  });
  return result;
}

/// Whether the water's edge runs along a cell, or through it on the finest level.
template <int dim>
bool at_shore(const Grid<dim> &grid, const Solution<dim> &solution, Index cell, double dry_depth) {
  const double *const h = solution.state[0];
  const bool wet = h[cell] > dry_depth;
  bool shore = wet && solution.crest()[cell] - solution.bed()[cell] > h[cell];
  grid.for_adjacent(cell, [&](Index other) { shore |= (h[other] > dry_depth) != wet; });
  return shore;
}

} // namespace viscoflume::internal
