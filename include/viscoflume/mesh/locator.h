#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// The cells that some points lie in. One on a face or a corner lies in all that meet there.
template <int dim>
struct Located {
  Located() = default;

  /// Collective.
  Located(const std::vector<Point<dim>> &points, const Grid<dim> &grid, const Ranks &ranks)
      : n_cells(points.size()) {
    for (Index index = 0; index < grid.n_owned && !points.empty(); ++index) {
      const Cell<dim> cell = grid.cell(index);
      for (std::size_t point = 0; point < points.size(); ++point)
        if (Segment<dim>{points[point], points[point]}.passes(cell) &&
            cell.touches(points[point])) {
          contacts.emplace_back(point, index);
          n_cells[point] += 1;
        }
    }
    ranks.sum(n_cells);
  }

  std::vector<std::pair<std::size_t, Index>> contacts; ///< point and owned cell
  std::vector<double> n_cells;                         ///< for each point, on all ranks
};

} // namespace viscoflume::internal
