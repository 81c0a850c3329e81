#pragma once

#include <viscoflume/numerics/number.h>

#include <numbers>

namespace viscoflume::internal {

/// How a layer meets its bed, and in 1D its side walls.
struct Channel {
  double slip_length = 0;   ///< Navier's b: on the bed, u = b ∂z u
  double inverse_width = 0; ///< 1/W

  bool is_plain() const { return slip_length == 0 && inverse_width == 0; }

  /// 1/R, where a yield stress τ_y just holds the acceleration τ_y/R. The plug that then begins to
  /// move leaves the corners behind, and R is their radius (Mosolov and Miasnikov).
  template <typename Number>
  Number inverse_radius(const Number &inverse_depth) const {
    const Number gap = inverse_depth - 2 * inverse_width;
    return 0.5 * (inverse_depth + 2 * inverse_width +
                  sqrt(gap * gap + 2 * std::numbers::pi * inverse_width * inverse_depth));
  }

  /// 3 ν U over the acceleration of a viscous flow; h² without walls. It is Boussinesq's series for
  /// a rectangular duct, in whose later terms the hyperbolic tangent is 1.
  template <typename Number>
  Number viscous_area(const Number &depth) const {
    if (inverse_width == 0)
      return depth * depth;
    const Number half_width(0.5 / inverse_width);
    const Number narrow = lesser(depth, half_width), aspect = narrow / greater(depth, half_width);
    const Number decay = exp(Number(-std::numbers::pi / greater(aspect, Number(0.05))));
    constexpr double first_term = 0.62741062, later_terms = 0.00283826; // 192/(π n)⁵ for odd n
    return narrow * narrow *
           (1.0 - aspect * (first_term * (1.0 - decay) / (1.0 + decay) + later_terms));
  }
};

} // namespace viscoflume::internal
