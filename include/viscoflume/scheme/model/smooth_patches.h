#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/scheme/model/function.h>

namespace viscoflume::internal {

/// Finds the means over cells and a span of a function that moves, such as a storm. Where it is
/// smooth over many cells, one polynomial stands for it in all of them. The patches halve the
/// domain's box again and again, and so do not depend on the partition.
template <int dim>
class SmoothPatches {
public:
  /// The mean over a cell that no patch serves.
  using Alone = std::function<double(Index cell, const Span &)>;

  /// The grid must outlive it.
  explicit SmoothPatches(const Grid<dim> &the_grid);

  /// Of the whole domain.
  Bounds bounds(const Function<dim> &f, const Span &span) const {
    return f.bounds(all.front().box(), span);
  }

  /// No span is cut shorter than `look`.
  void find_means(const Function<dim> &f, const Span &span, double look, const Alone &alone,
                  std::vector<double> &means) const;

private:
  struct Patch {
    Point<dim> lower, upper; ///< around all of its cells
    Run cells;               ///< in `order`. The first are too large for its children
    Index n_large = 0;
    std::vector<Index> children{};

    Extent box() const { return Extent::between(lower, upper); }
  };
  struct Search;

  Index add_patch(const Point<dim> &lower, const Point<dim> &upper, Run cells);

  const Grid<dim> &grid;
  std::vector<Point<dim>> centres;
  std::vector<Index> order;
  std::vector<Patch> all;
};

} // namespace viscoflume::internal
