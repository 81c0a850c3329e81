#pragma once

#include <viscoflume/numerics/tuple.h>

#include <algorithm>
#include <cmath>
#include <compare>
#include <cstdint>
#include <type_traits>

namespace viscoflume::internal {

template <int dim>
using Point = Vector<dim>;

/// Corners and children are numbered with x running fastest. Side 2d is the lower end of
/// direction d, and side 2d + 1 the upper. These are deal.II's conventions.
template <int dim>
inline constexpr int n_corners = 1 << dim;
template <int dim>
inline constexpr int n_sides = 2 * dim;

template <int dim, typename Value>
using PerSide = std::array<Value, n_sides<dim>>;

/// value(side) for each.
template <int dim, typename Value>
auto per_side(const Value &value) {
  if constexpr (dim == 1)
    return std::array{value(0), value(1)};
  else
    return std::array{value(0), value(1), value(2), value(3)};
}

/// Names a cell on any number of ranks: its place in the lattice that `level` halvings make of
/// one coarse cell, or of the whole box.
struct CellKey {
  std::uint32_t tree = 0, level = 0, j = 0, i = 0;

  template <int dim>
  CellKey child(int number) const {
    return {tree, level + 1, dim == 1 ? 0 : 2 * j + number / 2, 2 * i + number % 2};
  }

  CellKey parent() const { return {tree, level - 1, j / 2, i / 2}; }
  CellKey ancestor(unsigned its_level) const {
    return {tree, its_level, j >> (level - its_level), i >> (level - its_level)};
  }
  unsigned child_number() const { return 2 * (j % 2) + i % 2; }

  // NOLINTNEXTLINE(modernize-use-nullptr): it takes the 0 that the compiler compares with
  auto operator<=>(const CellKey &) const = default;
};

/// The corners of an interval or a quadrilateral, from a point nearby, so that large coordinates
/// cost its size no digits.
template <int dim>
struct Outline {
  std::array<Vector<dim>, n_corners<dim>> corners;

  /// The lengths of an interval's two ends: 1, or the circumferences of a ring.
  struct Girths {
    double left = 1, right = 1;
    bool operator==(const Girths &) const = default;
  };
  struct None {
    bool operator==(const None &) const = default;
  };
  [[no_unique_address]] std::conditional_t<dim == 1, Girths, None> girths{};

  bool operator==(const Outline &) const = default;

  /// The image of a point of the unit cell.
  Vector<dim> at(const Vector<dim> &unit) const {
    const auto between = [](const Vector<dim> &a, const Vector<dim> &b, double t) {
      return a + t * (b - a);
    };
    if constexpr (dim == 1)
      return between(corners[0], corners[1], unit[0]);
    else
      return between(between(corners[0], corners[1], unit[0]),
                     between(corners[2], corners[3], unit[0]), unit[1]);
  }

  /// In 1D: at a place between the corners; and by how much it grows from one to the other.
  double girth_at(double x) const requires(dim == 1) {
    return girths.left + flare() * (x - corners[0][0]) / plan_size();
  }
  double flare() const requires(dim == 1) { return girths.right - girths.left; }

  /// The determinant of the derivative of at(), times the girth.
  double jacobian(const Vector<dim> &unit) const {
    if constexpr (dim == 1) {
      return plan_size() * (girths.left + unit[0] * flare());
    } else {
      const Vector<2> twist = (corners[3] - corners[2]) - (corners[1] - corners[0]);
      const Vector<2> a = corners[1] - corners[0] + unit[1] * twist;
      const Vector<2> b = corners[2] - corners[0] + unit[0] * twist;
      return cross(a, b);
    }
  }

  /// The length or area.
  double size() const { return jacobian(middle()); }

  /// The same, but for a ring its width.
  double plan_size() const {
    if constexpr (dim == 1)
      return corners[1][0] - corners[0][0];
    else
      return size();
  }

  Vector<dim> centroid() const {
    // The Jacobian is linear, which shifts the centroid from the middle by 1/12 of its slope.
    Vector<dim> shift;
    for (int d = 0; d < dim; ++d) {
      Vector<dim> low = middle(), high = middle();
      low[d] = 0;
      high[d] = 1;
      shift = shift + (jacobian(high) - jacobian(low)) / (12 * size()) * (at(high) - at(low));
    }
    return at(middle()) + shift;
  }

  /// The point of a side at the fraction `along` of its length.
  Vector<dim> on_side(int side, double along = 0.5) const {
    return at(tabulate<Vector<dim>>([&](int d) { return d == side / 2 ? side % 2 : along; }));
  }

  /// The outward normal of a side, times its length.
  Vector<dim> side_vector(int side) const {
    if constexpr (dim == 1) {
      return {{side == 0 ? -girths.left : girths.right}};
    } else {
      const Vector<2> t = on_side(side, 1) - on_side(side, 0);
      return (side == 1 || side == 2 ? 1.0 : -1.0) * Vector<2>{{t[1], -t[0]}};
    }
  }

  /// The image of the square of the unit cell that starts at `lower`.
  Outline part(const Vector<dim> &lower, double width) const {
    Outline result;
    for (int c = 0; c < n_corners<dim>; ++c)
      result.corners[c] = at(lower + width * unit_corner(c));
    if constexpr (dim == 1)
      result.girths = {girths.left + lower[0] * flare(),
                       girths.left + (lower[0] + width) * flare()};
    return result;
  }

  Outline child(int number) const { return part(0.5 * unit_corner(number), 0.5); }

  static Vector<dim> unit_corner(int number) {
    return tabulate<Vector<dim>>([&](int d) { return d == 0 ? number % 2 : number / 2; });
  }

  static Vector<dim> middle() {
    return tabulate<Vector<dim>>([](int) { return 0.5; });
  }
};

/// A cell in space: its centroid, and its corners from there.
template <int dim>
struct Cell {
  Point<dim> centre;
  Outline<dim> outline;

  /// The cell whose corners lie at origin + outline.
  static Cell around_centroid(const Point<dim> &origin, Outline<dim> outline) {
    const Vector<dim> centroid = outline.centroid();
    for (Vector<dim> &corner : outline.corners)
      corner = corner - centroid;
    return {origin + centroid, outline};
  }

  Cell child(int number) const { return around_centroid(centre, outline.child(number)); }

  /// Whether the point lies inside or, up to rounding, on the edge.
  bool touches(const Point<dim> &point) const {
    const double width = dim == 1 ? outline.plan_size() : std::sqrt(outline.size());
    const double rounding = 1e-9 * width + 1e-15 * norm(point);
    for (int side = 0; side < n_sides<dim>; ++side) {
      const Vector<dim> n = outline.side_vector(side);
      if (dot(point - centre - outline.on_side(side), n) > rounding * norm(n))
        return false;
    }
    return true;
  }
};

/// A straight line between two points, which may be the same.
template <int dim>
struct Segment {
  Point<dim> from, to;

  /// Whether it comes as near to a cell's centre as the farthest corner does.
  bool passes(const Cell<dim> &cell) const {
    const Vector<dim> way = to - from, offset = cell.centre - from;
    const double length_squared = dot(way, way);
    const double along =
        length_squared > 0 ? std::clamp(dot(offset, way) / length_squared, 0.0, 1.0) : 0;
    const Vector<dim> gap = offset - along * way;
    return std::any_of(
        cell.outline.corners.begin(), cell.outline.corners.end(),
        [&](const Vector<dim> &corner) { return dot(gap, gap) <= 1.01 * dot(corner, corner); });
  }
};

} // namespace viscoflume::internal
