#pragma once

#include <viscoflume/setup/problem.h>

namespace viscoflume::internal {

/// What the mesh makes of a boundary.
struct BoundaryExtent {
  double length = 0; ///< in 1D, the number of its ends
  double lowest_bed = Extent::far;
};

/// By id. Collective.
template <int dim>
std::vector<BoundaryExtent> survey_boundaries(const Problem<dim> &problem, const Grid<dim> &grid,
                                              const Solution<dim> &solution, const Ranks &ranks);

/// Refuses a boundary that is needed and has no faces. Returns warnings of the others that have
/// none.
template <int dim>
std::vector<std::string> check_faces(const Problem<dim> &problem,
                                     const std::vector<BoundaryExtent> &extents);

/// Warnings, at the end of a run, of the inflows and sources that have brought nothing.
template <int dim>
std::vector<std::string> idle_inflows(const Problem<dim> &problem,
                                      const std::vector<Passage> &passages, const Supply &supply);

} // namespace viscoflume::internal
