#pragma once

// What a step needs to know of the bed. All is collective, and needs the bed in every slot.

#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/scheme/limiter.h>
#include <viscoflume/scheme/model.h>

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

/// The beds of the owned cells, as users see them.
template <int dim>
std::vector<double> visible_beds(const Grid<dim> &grid, const double *bed,
                                 const Model<dim> &model) {
  std::vector<double> beds(grid.n_owned);
  for (Index cell = 0; cell < grid.n_owned; ++cell)
    beds[cell] = model.visible_bed(bed[cell], grid.centres[cell]);
  return beds;
}

using KnownDrags = std::vector<std::pair<CellKey, double>>;

/// Friction::strength, from the mean of the coefficient over each cell. That may be costly, so
/// `known` carries it from one mesh to the next.
template <int dim>
Fields bed_drag(const Grid<dim> &grid, const double *bed, const Model<dim> &model,
                const Ranks &ranks, KnownDrags &known) {
  const Function<dim> &function = *model.friction_coefficient;
  Fields drag(1, grid.first_ghost);
  ranks.together([&] {
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      const auto found =
          std::lower_bound(known.begin(), known.end(), std::pair(grid.keys[cell], 0.0));
      if (found != known.end() && found->first == grid.keys[cell]) {
        drag[0][cell] = found->second;
        continue;
      }
      const auto coefficient = [&](const Point<dim> &point) {
        const Site<dim> site{point, 0, model.visible_bed(bed[cell], grid.centres[cell])};
        const double value = function.value(site);
        if (model.friction_law == FrictionLaw::chezy && value <= 0)
          function.refuse_at(site, "Allowed for Chezy's law: a number above 0.");
        if (value < 0)
          function.refuse_at(site, "Allowed: a number from 0 up.");
        return Vector<1>{{value}};
      };
      const Vector<1> mean = function.varies_in_place()
                                 ? detailed_average(grid.cell(cell), coefficient, function.detail())
                                 : coefficient(grid.centres[cell]);
      drag[0][cell] = Friction<>::of(model.friction_law, mean[0], model.fluid.gravity).strength;
    }
  });
  known.clear();
  for (Index cell = 0; std::isfinite(function.detail()) && cell < grid.n_owned; ++cell)
    known.emplace_back(grid.keys[cell], drag[0][cell]);
  std::sort(known.begin(), known.end());
  return drag;
}

} // namespace viscoflume::internal
