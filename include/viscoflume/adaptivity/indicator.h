#pragma once

#include <viscoflume/adaptivity/rules.h>
#include <viscoflume/scheme/scheme.h>

namespace viscoflume::internal {

/// Says which level each cell should have.
template <int dim>
struct Indicator {
  const AdaptivityRules<dim> &rules;
  const Model<dim> &model;
  const Ranks &ranks;
  int order;
  double finest_cells_across; ///< of a uniform mesh on the finest level
  double buffer_width;

  /// For each owned cell. Ghosts and pairs must be up to date. Collective.
  std::vector<unsigned> levels(const Grid<dim> &grid, const Solution<dim> &solution, double time,
                               double dry_depth) const;
};

} // namespace viscoflume::internal
