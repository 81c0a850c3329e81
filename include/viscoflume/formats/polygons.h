#pragma once

#include <viscoflume/mesh/box_index.h>

namespace viscoflume::internal {

/// Areas, which may have holes and may overlap.
class Polygons {
public:
  using Ring = std::vector<Point<2>>;
  using Polygon = std::vector<Ring>; ///< its outline, and then its holes

  explicit Polygons(const std::vector<Polygon> &polygons);

  bool contain(const Point<2> &point) const;
  bool meet(const Extent &extent) const { return !index.meeting(extent).empty(); }

  double area() const { return total_area; }

  /// About the width of the thinnest.
  double thickness() const { return least_thickness; }

private:
  struct Side {
    Point<2> a, b;
    std::size_t polygon;
  };

  std::vector<Side> sides;
  std::vector<Extent> extents;
  BoxIndex index = BoxIndex(std::vector<Extent>()), side_index = index;
  double total_area = 0, least_thickness = std::numeric_limits<double>::infinity();
};

} // namespace viscoflume::internal
