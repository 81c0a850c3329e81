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
