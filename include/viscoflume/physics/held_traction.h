#pragma once

// Friction's part in a Riemann problem: a jump in traction that it holds opens no fan.

#include <viscoflume/physics/fan.h>

namespace viscoflume::internal {

/// A step up in the bed, from left to right, that presses on the fluid within the fan.
template <typename Number>
struct PressingStep {
  bool acts = false;
  Number haste{1.0}; ///< the factor by which the pressure waves must outrun the speed of sound
  Number height{};

  /// On a side of this depth.
  Number force(double g, const Number &depth) const { return 0.5 * g * depth * height; }
};

/// The shares θ of the jump in traction that friction leaves free.
template <typename Number>
struct FreeShare {
  bool resisted = false;           ///< if not, both are 1
  Number weight{1.0}, stress{1.0}; ///< of its hydrostatic and of its elastic part
  PressingStep<Number> step{};
};

/// A fan whose tractions are moved, by the held share, toward (h_r P_l + h_l P_r)/(h_l + h_r),
/// which gives both sides the same acceleration.
template <int dim, typename Number, bool elastic>
Fan<dim, Number, elastic> resisted_fan(const Fluid<dim, elastic> &fluid,
                                       const State<dim, Number> &l, const State<dim, Number> &r,
                                       const FreeShare<Number> &free) {
  using Side = HalfFan<dim, Number>;
  Fan<dim, Number, elastic> fan(fluid, l, r);
  const auto press = [&] {
    if (free.step.acts) [[unlikely]] {
      fan.haste = free.step.haste;
      fan.for_both_sides([&](Side &side, int sign) {
        side.traction[0] += sign * free.weight * free.step.force(fluid.g, side.state.h);
      });
    }
  };
  if (!free.resisted) {
    press();
    return fan;
  }
  fan.for_both_sides([&](Side &side, int) { side.held = std::exchange(side.traction, {}); });
  if constexpr (elastic) {
    const auto of_left = fluid.elastic_traction(l.sigma, Number(fan.left.f * l.h));
    const auto of_right = fluid.elastic_traction(r.sigma, Number(fan.right.f * r.h));
    const auto shared = (1.0 - free.stress) / (l.h + r.h + tiny) * (r.h * of_left + l.h * of_right);
    fan.left.traction = free.stress * of_left + shared;
    fan.right.traction = free.stress * of_right + shared;
  }
  const Number common = 0.5 * fluid.g * l.h * r.h;
  fan.for_both_sides([&](Side &side, int) {
    side.traction[0] += common + free.weight * (fluid.hydrostatic_pressure(side.state.h) - common);
    // To the last bit as without friction, which other lanes may have.
    side.traction = select(free.weight == 1.0 && free.stress == 1.0, side.held, side.traction);
    side.held = side.held - side.traction;
  });
  press();
  return fan;
}

} // namespace viscoflume::internal
