#pragma once

#include <viscoflume/mesh/cell.h>

#include <limits>
#include <memory>
#include <vector>

namespace viscoflume::internal {

/// The smallest rectangle around some points.
struct Extent {
  static constexpr double far = std::numeric_limits<double>::max();
  Point<2> lower = {{far, far}}, upper = {{-far, -far}};

  // In 1D these have their x for y too.
  template <int dim>
  static Extent between(const Point<dim> &a, const Point<dim> &b) {
    return Extent().add({{a[0], a[dim - 1]}}).add({{b[0], b[dim - 1]}});
  }
  template <int dim>
  static Extent around(const Point<dim> &origin, const Outline<dim> &outline) {
    Extent box;
    for (const Vector<dim> &corner : outline.corners)
      box.add({{origin[0] + corner[0], origin[dim - 1] + corner[dim - 1]}});
    return box;
  }

  Extent &add(const Point<2> &point) {
    for (int d = 0; d < 2; ++d) {
      lower[d] = std::min(lower[d], point[d]);
      upper[d] = std::max(upper[d], point[d]);
    }
    return *this;
  }

  bool meets(const Extent &other) const {
    return lower[0] <= other.upper[0] && other.lower[0] <= upper[0] && lower[1] <= other.upper[1] &&
           other.lower[1] <= upper[1];
  }
};

/// Finds those among many rectangles that meet another.
class BoxIndex {
public:
  explicit BoxIndex(const std::vector<Extent> &boxes);

  /// Their numbers, in rising order.
  std::vector<std::size_t> meeting(const Extent &box) const;

  /// The number of the nearest. There must be one.
  std::size_t nearest(const Point<2> &point) const;

private:
  struct Tree;
  std::shared_ptr<const Tree> tree;
};

} // namespace viscoflume::internal
