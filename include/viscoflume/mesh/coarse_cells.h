#pragma once

#include <viscoflume/mesh/box_index.h>
#include <viscoflume/mesh/domain.h>

namespace viscoflume::internal {

/// Finds the unrefined cells of a mesh around a point. It keeps a copy of the domain.
class CoarseCells {
public:
  explicit CoarseCells(Domain<2> domain);

  /// Whether any cell but the given one holds the point.
  bool any_holds(const Point<2> &point, std::size_t except) const;

  /// From those of the vertices: linear in the four triangles around a cell's middle.
  double height(const Point<2> &point) const;

private:
  Domain<2> domain;
  BoxIndex index;
};

/// Throws InputError if parts of a mesh overlap, or touch without sharing their nodes or a name.
void refuse_seams_and_overlaps(const Domain<2> &domain);

} // namespace viscoflume::internal
