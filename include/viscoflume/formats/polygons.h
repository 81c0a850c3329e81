#pragma once

#include <viscoflume/formats/features.h>
#include <viscoflume/mesh/box_index.h>

namespace viscoflume::internal {

/// Areas, which may have holes and may overlap.
class Polygons {
public:
  explicit Polygons(const std::vector<Feature> &polygons);

  /// That of the last polygon that holds the point, if any does.
  std::optional<double> value_at(const Point<2> &point) const;

  const Extent &extent() const { return whole; }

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
  std::vector<double> values;
  Extent whole;
  BoxIndex index = BoxIndex(std::vector<Extent>()), side_index = index;
  double total_area = 0, least_thickness = std::numeric_limits<double>::infinity();
};

} // namespace viscoflume::internal
