#pragma once

#include <viscoflume/mesh/cell.h>
#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/state.h>
#include <viscoflume/physics/thresholds.h>

namespace viscoflume::internal {

/// Finds the slopes in a cell from the differences between its neighbours' values and its own.
template <int dim, typename Number>
struct Limiter {
  using Differences = PerSide<dim, Number>;

  PerSide<dim, Vector<dim, Number>> weights;
  std::array<Vector<dim, Number>, n_corners<dim>> corners;
  std::array<Number, 2> girths{}; ///< in 1D; see Outline
  bool rectangle = false;
  bool is_aligned = false; ///< the weights lie along the axes, which saves operations

  /// The outward normal of each side, times its length.
  PerSide<dim, Vector<dim, Number>> side_vectors() const {
    if constexpr (dim == 1) {
      return {{{{-girths[0]}}, {{girths[1]}}}};
    } else {
      const auto right_of = [&](int from, int to) -> Vector<2, Number> {
        return {{corners[to][1] - corners[from][1], corners[from][0] - corners[to][0]}};
      };
      return {right_of(2, 0), right_of(1, 3), right_of(0, 1), right_of(3, 2)};
    }
  }

  /// The least-squares gradient.
  Vector<dim, Number> gradient(const Differences &difference) const {
    const auto along = [&](int d) {
      return difference[2 * d] * weights[2 * d] + difference[2 * d + 1] * weights[2 * d + 1];
    };
    if constexpr (dim == 1)
      return along(0);
    else if (is_aligned)
      return {{along(0)[0], along(1)[1]}};
    else
      return along(0) + along(1);
  }

  /// The gradient, scaled so that the middle of no side leaves the range of the neighbours (Barth
  /// and Jespersen). On a uniform 1D mesh this is van Leer's MC limiter.
  Vector<dim, Number> slope(const Differences &difference) const {
    if (rectangle)
      return within_rectangle(gradient(difference), difference);
    const Vector<dim, Number> full = gradient(difference);
    Number highest(0.0), lowest(0.0), rise(0.0), fall(0.0);
    unrolled<n_sides<dim>>([&](int side) {
      const Number change = dot(full, middle(side));
      highest = greater(highest, difference[side]);
      lowest = lesser(lowest, difference[side]);
      rise = greater(rise, change);
      fall = lesser(fall, change);
    });
    // min(1, highest/rise, lowest/fall), with one division.
    const Mask<Number> top_is_tighter = highest * fall > lowest * rise;
    const Number room = select(top_is_tighter, highest, Number(-lowest));
    const Number need = select(top_is_tighter, rise, Number(-fall));
    return lesser(Number(room / (need + tiny)), Number(1.0)) * full;
  }

private:
  /// The same scaling where opposite sides rise and fall alike.
  Vector<dim, Number> within_rectangle(const Vector<dim, Number> &full,
                                       const Differences &difference) const {
    Number highest = difference[0], lowest = difference[0], need = abs(full[0] * corners.back()[0]);
    unrolled<n_sides<dim> - 1>([&](int side) {
      highest = greater(highest, difference[side + 1]);
      lowest = lesser(lowest, difference[side + 1]);
    });
    if constexpr (dim == 2)
      need = greater(need, Number(abs(full[1] * corners.back()[1])));
    const Number room = positive_part(lesser(highest, Number(-lowest)));
    return lesser(Number(room / (need + tiny)), Number(1.0)) * full;
  }

  Vector<dim, Number> middle(int side) const {
    if constexpr (dim == 1)
      return corners[side];
    else if (side < 2)
      return Number(0.5) * (corners[side] + corners[side + 2]);
    else
      return Number(0.5) * (corners[2 * side - 4] + corners[2 * side - 3]);
  }
};

/// How far the neighbours' values lie from the best plane through a cell's own.
template <int dim, typename Number>
Number distance_from_plane(const Limiter<dim, Number> &limiter,
                           const PerSide<dim, Vector<dim, Number>> &reach,
                           const PerSide<dim, Number> &difference) {
  const Vector<dim, Number> gradient = limiter.gradient(difference);
  Number distance(0.0);
  for (int side = 0; side < n_sides<dim>; ++side)
    distance = greater(distance, Number(abs(difference[side] - dot(gradient, reach[side]))));
  return distance;
}

/// In a skewed cell the limiter may cut even the slope of a plane, which would leave steps in it.
template <int dim, typename Number>
Vector<dim, Number> slope_keeping_planes(const Limiter<dim, Number> &limiter,
                                         const PerSide<dim, Vector<dim, Number>> &reach,
                                         const PerSide<dim, Number> &difference) {
  const Vector<dim, Number> full = limiter.gradient(difference),
                            limited = limiter.slope(difference);
  const Number span =
      abs(difference[1] - difference[0]) + abs(difference.back() - difference[2 * dim - 2]);
  const Number bent =
      distance_from_plane(limiter, reach, difference) / (threshold::plane_surface * span + tiny);
  return limited + positive_part(Number(1.0 - bent)) * (full - limited);
}

/// slopes[d] is the derivative of a state along direction d.
template <int dim, typename Number>
using Slopes = std::array<State<dim, Number>, std::size_t{dim}>;

/// The change over `offset` of what has these derivatives.
template <typename Derivatives, int dim, typename Number>
typename Derivatives::value_type change_over(const Derivatives &slopes,
                                             const Vector<dim, Number> &offset) {
  if constexpr (dim == 1)
    return offset[0] * slopes[0];
  else
    return offset[0] * slopes[0] + offset[1] * slopes[1];
}

} // namespace viscoflume::internal
