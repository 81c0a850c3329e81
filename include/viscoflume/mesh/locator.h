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
    std::vector<std::pair<double, std::size_t>> by_x;
    by_x.reserve(points.size());
    for (const Point<dim> &point : points)
      by_x.emplace_back(point[0], by_x.size());
    std::ranges::sort(by_x);
    for (Index index = 0; index < grid.n_owned && !points.empty(); ++index) {
      const Cell<dim> cell = grid.cell(index);
      double reach = 1e-14 * std::abs(cell.centre[0]);
      for (const Vector<dim> &corner : cell.outline.corners)
        reach = std::max(reach, 1.01 * std::abs(corner[0]));
      for (auto near =
               std::ranges::lower_bound(by_x, std::pair(cell.centre[0] - reach, std::size_t{0}));
           near != by_x.end() && near->first <= cell.centre[0] + reach; ++near)
        if (const Point<dim> &point = points[near->second];
            Segment<dim>{point, point}.passes(cell) && cell.touches(point)) {
          contacts.emplace_back(near->second, index);
          n_cells[near->second] += 1;
        }
    }
    ranks.sum(n_cells);
  }

  std::vector<std::pair<std::size_t, Index>> contacts; ///< point and owned cell
  std::vector<double> n_cells;                         ///< for each point, on all ranks
};

} // namespace viscoflume::internal
