#pragma once

#include <viscoflume/output/progress.h>

namespace viscoflume::internal {

/// Reads the solution at fixed points. On a face or a corner it is the mean of the cells that meet.
template <int dim>
class Gauges {
public:
  explicit Gauges(std::vector<Point<dim>> positions) : points(std::move(positions)) {}

  bool empty() const { return points.empty(); }

  /// Finds the cells, after each change of mesh. Returns a point outside all, if there is one.
  /// Collective.
  const Point<dim> *locate(const Grid<dim> &grid, const Ranks &ranks);

  static std::string header(int n_fields);

  /// One row a gauge. Collective.
  std::string rows(const Moment<dim> &moment) const;

private:
  std::vector<Point<dim>> points;
  std::vector<std::pair<std::size_t, Index>> contacts; ///< gauge and owned cell
  std::vector<double> n_cells;                         ///< for each gauge, on all ranks
};

} // namespace viscoflume::internal
