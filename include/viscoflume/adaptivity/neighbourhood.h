#pragma once

#include <viscoflume/scheme/limiter.h>
#include <viscoflume/scheme/solution.h>

namespace viscoflume::internal {

/// An owned cell among its neighbours. Ghosts and pairs must be up to date.
template <int dim>
class Neighbourhood {
public:
  using Differences = typename Limiter<dim, double>::Differences;

  Neighbourhood(const Grid<dim> &the_grid, const Solution<dim> &the_solution, Index the_cell)
      : grid(the_grid), solution(the_solution), cell(the_cell) {}

  /// Neighbour minus cell, and zero at a boundary. Field 0 is the surface h + b, not the depth.
  Differences differences(int field) const {
    Differences result{};
    for (int side = 0; side < n_sides<dim>; ++side)
      if (const Index other = grid.neighbours[side][cell]; other < grid.first_outside) {
        result[side] = solution.state[field][other] - solution.state[field][cell];
        if (field == 0)
          result[side] += solution.bed()[other] - solution.bed()[cell];
      }
    return result;
  }

  /// Whether the water's edge runs along the cell, or through it on the finest level.
  bool at_shore(double dry_depth) const {
    const double *const h = solution.state[0];
    const bool wet = h[cell] > dry_depth;
    bool shore = wet && solution.terrain[1][cell] - solution.bed()[cell] > h[cell];
    grid.for_adjacent(cell, [&](Index other) { shore |= (h[other] > dry_depth) != wet; });
    return shore;
  }

private:
  const Grid<dim> &grid;
  const Solution<dim> &solution;
  Index cell;
};

} // namespace viscoflume::internal
