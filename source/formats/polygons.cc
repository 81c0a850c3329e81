#include <viscoflume/formats/polygons.h>

namespace viscoflume::internal {

Polygons::Polygons(const std::vector<Polygon> &polygons) : extents(polygons.size()) {
  std::vector<Extent> of_sides;
  for (std::size_t p = 0; p < polygons.size(); ++p) {
    double area = 0, perimeter = 0;
    for (const Ring &ring : polygons[p]) {
      double twice = 0;
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const Side &side = sides.emplace_back(Side{ring[i], ring[(i + 1) % ring.size()], p});
        of_sides.push_back(Extent().add(side.a).add(side.b));
        extents[p].add(side.a);
        const Vector<2> from = side.a - ring[0], way = side.b - side.a;
        twice += cross(from, way);
        perimeter += norm(way);
      }
      area += (&ring == polygons[p].data() ? 0.5 : -0.5) * std::abs(twice);
    }
    if (area > 0)
      least_thickness = std::min(least_thickness, 2 * area / perimeter);
    total_area += area;
  }
  index = BoxIndex(extents);
  side_index = BoxIndex(of_sides);
}

bool Polygons::contain(const Point<2> &point) const {
  for (const std::size_t p : index.meeting({point, point})) {
    bool inside = false; // if a ray to the east crosses an odd number of its sides
    for (const std::size_t s : side_index.meeting({point, {{extents[p].upper[0], point[1]}}}))
      if (const auto &[a, b, polygon] = sides[s];
          polygon == p && (a[1] > point[1]) != (b[1] > point[1]))
        inside ^= point[0] - a[0] < (point[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
    if (inside)
      return true;
  }
  return false;
}

} // namespace viscoflume::internal
