#pragma once

// Between the planes of second order a smooth flow leaves only tiny jumps. Suliciu's fan is then
// linear in them: both sides have the speeds of the mean state, no speed needs a check, and no star
// state of σ needs to be made. What that leaves out is of the square of the jumps.

#include <viscoflume/physics/checked_speeds.h>
#include <viscoflume/physics/face_flux.h>

namespace viscoflume::internal {

template <typename Number>
class WeakFan {
public:
  using Pair = Vector<2, Number>;

  /// Takes the data of a fan, which need not be open.
  WeakFan(const Fluid<2> &fluid, const Fan<2, Number, true> &fan) {
    const State<2, Number> &l = fan.left.state, &r = fan.right.state;
    const State<2, Number> mean = Number(0.5) * (l + r);
    const Number f = 0.5 * (fan.left.f + fan.right.f);
    speed = estimated_speeds(fluid, mean, f);
    speed[0] *= fan.haste;
    const Number inverse_h = 1.0 / (mean.h + 1e-100);
    const auto stiffness = [](const HalfFan<2, Number> &side) {
      return side.f * (side.state.sigma.xx + side.state.sigma.zz);
    };
    strength = abs(r.h - l.h) * inverse_h;
    unrolled<2>([&](int w) {
      slowness[w] = 1.0 / speed[w];
      const Number jump = r.u[w] - l.u[w];
      const Number push = (fan.left.traction[w] - fan.right.traction[w]) * inverse_h * slowness[w];
      u_star[w] = mean.u[w] + 0.5 * push;
      impedance[w] = mean.h * speed[w];
      traction_star[w] =
          0.5 * ((fan.left.traction[w] + fan.right.traction[w]) - impedance[w] * jump);
      strength += f * (abs(jump) + abs(push)) * slowness[w];
    });
    strength +=
        fluid.G * abs(stiffness(fan.right) - stiffness(fan.left)) * slowness[0] * slowness[0];
  }

  /// It leaves out the work.
  FaceFlux<2, Number> flux(const Fluid<2> &fluid, const Fan<2, Number, true> &fan) const {
    const State<2, Number> &l = fan.left.state, &r = fan.right.state;
    const State<2, Number> upwind = select(u_star[0] >= 0.0, l, r);
    // The share |mach| of what an upwind wave has passed crosses the face.
    Pair on_face, traction;
    unrolled<2>([&](int w) {
      const Number mach =
          lesser(greater(Number(u_star[0] * slowness[w]), Number(-1.0)), Number(1.0));
      const Number change = u_star[w] - upwind.u[w];
      on_face[w] = u_star[w] - abs(mach) * change;
      traction[w] = traction_star[w] + impedance[w] * mach * change;
    });
    const auto stretch = [&](const State<2, Number> &side) {
      return fluid.stretching_along_x(side.sigma, side.h * (on_face - side.u));
    };
    const Number mass = upwind.h * on_face[0];
    const Pair momentum = mass * upwind.u + traction;
    return {.left = {mass, momentum, mass * upwind.sigma - stretch(l)},
            .right = {mass, momentum, mass * upwind.sigma - stretch(r)},
            .speed_left = positive_part(Number(speed[0] - l.u[0])),
            .speed_right = positive_part(Number(speed[0] + r.u[0])),
            .fastest = {abs(l.u[0]) + speed[0], abs(r.u[0]) + speed[0]},
            .work = 0.0};
  }

  /// The sum of the strains of its waves, and of the relative jumps in the depth and the stiffness.
  /// A strain counts f times, since the nearer a spring is to its limit, the sooner it stiffens.
  Number strength;

private:
  Pair speed, slowness, impedance; ///< of the pressure wave and the shear wave
  Pair u_star, traction_star;
};

} // namespace viscoflume::internal
