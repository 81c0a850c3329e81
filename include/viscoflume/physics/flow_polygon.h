#pragma once

#include <viscoflume/numerics/lanes.h>

#include <functional>
#include <optional>
#include <vector>

namespace viscoflume::internal {

/// Any flow curve, as a polygon through so many rates that it is within 0.1 % of a smooth one.
class FlowPolygon {
public:
  /// A place on the curve.
  template <typename NumberType = double>
  struct Point {
    using Number = NumberType;
    static constexpr int n_components = 3;

    Number rate{};   ///< γ
    Number excess{}; ///< of the stress τ over the yield stress
    Number shear{}; ///< Φ = ∫ τ γ dτ/τ². A layer with this stress on its bed has the speed h Φ

    Number &operator[](int i) { return i == 0 ? rate : i == 1 ? excess : shear; }
    const Number &operator[](int i) const { return i == 0 ? rate : i == 1 ? excess : shear; }
  };

  /// From one corner to the next. The last goes on for ever.
  template <typename Number>
  struct Side {
    Point<Number> start, way;
    Number least_viscosity; ///< the least ∂τ/∂γ from rest to its end

    Point<Number> at(const Number &share) const { return start + share * way; }
  };

  static constexpr int n_sides = 1024;

  /// 0 for the first corner. The others rise evenly in their logarithm from 1e-10 to 1e11.
  static double rate_of_corner(int number);

  /// Takes the stress at each corner. It must not fall, and the first is the yield stress.
  explicit FlowPolygon(const std::vector<double> &stresses);

  /// The side on which value(point), which rises along the curve, reaches the goal.
  template <typename Number, typename Value>
  Side<Number> side_where(const Value &value, const Number &goal) const {
    std::array<int, n_lanes<Number>> sides{};
    const auto corner = [&](int beyond) {
      return tabulate<Point<Number>>([&](int i) {
        return from_lanes<Number>([&](unsigned k) { return corners[sides[k] + beyond][i]; });
      });
    };
    for (int stride = n_sides / 2; stride > 0; stride /= 2) {
      const unsigned passed = bits_of<Number>(value(corner(stride)) <= goal);
      for (unsigned k = 0; k < n_lanes<Number>; ++k)
        sides[k] += int((passed >> k) % 2) * stride;
    }
    return {corner(0), corner(1) - corner(0),
            from_lanes<Number>([&](unsigned k) { return least_viscosities[sides[k]]; })};
  }

  template <typename Number>
  Number excess_at(const Number &rate) const {
    const Side<Number> side = side_where([](const auto &point) { return point.rate; }, rate);
    return side.at((rate - side.start.rate) / side.way.rate).excess;
  }

  /// The rates between which it was measured, if it comes from a table.
  std::optional<std::array<double, 2>> measured;

private:
  std::vector<Point<>> corners;
  std::vector<double> least_viscosities; ///< of each side
};

} // namespace viscoflume::internal
