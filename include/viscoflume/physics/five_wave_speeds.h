#pragma once

// Wave speeds for the five-wave fan of an elastic fluid in 2D: estimate, check, and raise.

#include <viscoflume/physics/three_wave_speeds.h>

#include <limits>

namespace viscoflume::internal {

/// Speeds that bound the Hessian of e at the side's own state.
template <typename Number>
Vector<2, Number> estimated_speeds(const Fluid<2> &fluid, const HalfFan<2, Number> &side) {
  const Conformation<2, Number> &s = side.state.sigma;
  const Number stiffening = 2.0 * fluid.inverse_ell * side.f, modulus = fluid.G * side.f;
  const Number coupling = stiffening * abs((s.zz - s.xx) * s.xy);
  const Number shear = modulus * (s.xx + stiffening * s.xy * s.xy + coupling);
  // Without a margin, the terms beyond the Hessian would cost smooth flows a second pass.
  constexpr double margin = 0.04;
  const Number pressure =
      fluid.sound_speed_squared(side.state, side.f) + modulus * coupling + margin * shear;
  const Number shear_with_margin = (1 + margin) * shear;
  return {{sqrt(greater(pressure, shear_with_margin)), sqrt(shear_with_margin)}};
}

/// A star state is admissible and dissipates if E > 0, y < 1 and `needed` ≤ `offered`:
///   g h m²/E + G f (σnn (m² + s²) + σzz m² (1 + 2E)/E²) + G f² δ²/(2ℓ (1 − y₊)) ≤ c² Δτ² + b² Δγ²
/// with m = h Δτ, s = h Δγ, E = 1 + m, δ = tr σ* − tr σ and y = f δ/ℓ.
template <typename Number>
struct EnergyBalance {
  Mask<Number> admissible;
  Number needed, offered; ///< both times 1 − y₊, which saves a division

  EnergyBalance(const Fluid<2> &fluid, const HalfFan<2, Number> &side, bool with_shear) {
    const Conformation<2, Number> &sigma = side.state.sigma;
    const Number &m = side.strain[0], &s = side.strain[1], &rho = side.rho;
    const Number modulus = fluid.G * side.f;
    Number delta = m * (2.0 + m) * (sigma.xx - sigma.zz * rho * rho);
    needed = m * m *
             (fluid.g * side.state.h * rho + modulus * (sigma.xx + sigma.zz * rho * (2.0 + rho)));
    offered = side.opening[0] * side.opening[0];
    if (with_shear) {
      delta += s * (2.0 * sigma.xy + sigma.xx * s);
      needed += modulus * sigma.xx * s * s;
      offered += side.opening[1] * side.opening[1];
    }
    const Number y = side.f * fluid.inverse_ell * delta, room = 1.0 - positive_part(y);
    admissible = m > -1.0 && room > 0.0;
    needed = needed * room + 0.5 * modulus * y * delta;
    offered = offered * room + tiny;
  }

  Mask<Number> holds() const { return admissible && needed <= (1 + 1e-13) * offered; }

  /// The factor by which to raise the side's speeds: 1 if the balance holds.
  Number remedy() const {
    const Number scaled = lesser(Number(1.02 * sqrt(needed / offered)), Number(2.0));
    return select(holds(), Number(1.0), select(admissible, scaled, Number(2.0)));
  }
};

template <typename Number>
void open_fan(const Fluid<2> &fluid, Fan<2, Number, true> &fan, WaveSpeeds /*choice*/) {
  using Side = HalfFan<2, Number>;
  fan.for_both_sides([&](Side &side, int) { side.speed = estimated_speeds(fluid, side); });
  if (fan.leave_closed())
    return;
  const auto bounds = jump_bounds(fan);
  fan.for_both_sides([&](Side &side, int sign) { side.speed[0] += 2.0 * bounds[sign > 0].Y; });

  // Large speeds always pass, so only data that are not numbers use up the passes.
  constexpr int most_passes = 200;
  for (int pass = 0; pass < most_passes; ++pass) {
    fan.open(fluid);
    Mask<Number> passed(true);
    fan.for_both_sides([&](Side &side, int) {
      const EnergyBalance<Number> outer(fluid, side, false), inner(fluid, side, true);
      const Mask<Number> holds = outer.holds() && inner.holds();
      if (!all_of(holds)) [[unlikely]]
        side.speed = greater(outer.remedy(), inner.remedy()) * side.speed;
      passed = passed && holds;
    });
    if (all_of(passed)) [[likely]]
      return;
  }
  fan.u_star[0] = fan.traction_star[0] = std::numeric_limits<double>::quiet_NaN();
}

} // namespace viscoflume::internal
