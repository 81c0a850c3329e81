#pragma once

// What a step needs to know of the bed. All is collective, and needs the bed in every slot.

#include <viscoflume/mesh/ranks.h>
#include <viscoflume/scheme/limiter.h>

namespace viscoflume::internal {

template <int dim>
bool is_uneven(const Grid<dim> &grid, const double *bed, const Ranks &ranks) {
  const auto differs = [&](double height) { return height != bed[0]; };
  const bool here = std::any_of(bed, bed + grid.n_owned, differs) ||
                    std::any_of(bed + grid.first_ghost, bed + grid.first_pair, differs);
  return ranks.max(here ? 1.0 : 0.0) > 0;
}

/// How far the bed around each cell is from a plane.
template <int dim>
Fields bed_roughness(const Grid<dim> &grid, const double *bed) {
  Fields roughness(1, grid.n_slots);
  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    std::array<double, n_sides<dim>> difference;
    for (int side = 0; side < n_sides<dim>; ++side)
      difference[side] = bed[grid.neighbours[side][cell]] - bed[cell];
    roughness[0][cell] =
        distance_from_plane(Limiter<dim, double>::of(grid, cell), grid.shape(cell), difference);
  }
  grid.update_ghosts(roughness);
  return roughness;
}

} // namespace viscoflume::internal
