#pragma once

// Wave speeds for the fan of an elastic fluid in any dimension: estimate, check, and raise.

#include <viscoflume/physics/three_wave_speeds.h>
#include <viscoflume/physics/thresholds.h>

#include <limits>

namespace viscoflume::internal {

/// Speeds that bound the Hessian of e at a state, whose Peterlin factor is f.
template <int dim, typename Number>
Vector<dim, Number> estimated_speeds(const Fluid<dim> &fluid, const State<dim, Number> &state,
                                     const Number &f) {
  const Conformation<dim, Number> &s = state.sigma;
  const Number modulus = fluid.G * f, sound = fluid.sound_speed_squared(state, f);
  if constexpr (dim == 1) {
    return {{sqrt(sound + (2 - fluid.k) * modulus * trace(s))}};
  } else {
    const Number stiffening = 2.0 * fluid.inverse_ell * f;
    const Number coupling = stiffening * abs((s.zz - s.xx) * s.xy);
    const Number shear = modulus * (s.xx + stiffening * s.xy * s.xy + coupling);
    const Number pressure = sound + modulus * coupling + threshold::speed_margin * shear;
    const Number shear_with_margin = (1 + threshold::speed_margin) * shear;
    return {{sqrt(greater(pressure, shear_with_margin)), sqrt(shear_with_margin)}};
  }
}

/// A star state dissipates if E > 0, w > 0 and `needed` ≤ `offered`:
///   g h m²/E + G f (σnn (m² + s²) + σzz m² (1 + 2E)/E²) + G f² δ²/(2ℓ w) ≤ c² Δτ² + b² Δγ²
/// with m = h Δτ, s = h Δγ, E = 1 + m and δ = tr σ* − tr σ. The spring stiffens by 1/w, where
/// w = 1 − f δ₊/ℓ, or f²/f_c² if that is more. The formula for k = 2 bounds those with slip.
template <int dim, typename Number>
struct EnergyBalance {
  Number w;
  Number needed, offered; ///< both times w, which saves a division
  Mask<Number> finite;

  EnergyBalance(const Fluid<dim> &fluid, const HalfFan<dim, Number> &side, bool with_shear,
                double critical_slack_squared) {
    const Conformation<dim, Number> &sigma = side.state.sigma;
    const Number &m = side.strain[0], &rho = side.rho;
    const Number modulus = fluid.G * side.f;
    Number delta = m * (2.0 + m) * (sigma.xx - sigma.zz * rho * rho);
    needed = m * m *
             (fluid.g * side.state.h * rho + modulus * (sigma.xx + sigma.zz * rho * (2.0 + rho)));
    offered = side.opening[0] * side.opening[0];
    if constexpr (dim == 2)
      if (const Number &s = side.strain[1]; with_shear) {
        delta += s * (2.0 * sigma.xy + sigma.xx * s);
        needed += modulus * sigma.xx * s * s;
        offered += side.opening[1] * side.opening[1];
      }
    const Number y = side.f * fluid.inverse_ell * delta;
    w = lesser(greater(Number(1.0 - y), Number(critical_slack_squared * side.f * side.f)),
               Number(1.0));
    Number stiffening = 0.5 * y * delta;
    if (dim == 1 && fluid.k != 2) { // then 2δ/k lies between this δ and its linear part
      const Number linear = 2.0 * m * (sigma.xx - sigma.zz);
      stiffening = fluid.k / 2 *
                   greater(stiffening, Number(0.5 * side.f * fluid.inverse_ell * linear * linear));
    }
    finite = m > -1.0 && w > 0.0;
    needed = needed * w + modulus * stiffening;
    offered = offered * w + tiny;
  }

  Mask<Number> holds() const { return finite && needed <= (1 + 1e-13) * offered; }

  /// The factor by which to raise a wave's speed: 1 if the balance holds. `elsewhere` is what other
  /// waves offer.
  Number remedy(const Number &elsewhere = Number(0.0)) const {
    const Number most(threshold::greatest_raise);
    const Number own = positive_part(Number(offered - elsewhere * w)) + tiny;
    const Number scaled =
        lesser(Number(threshold::speed_surplus * sqrt(1.0 + (needed - offered) / own)), most);
    return select(holds(), Number(1.0), select(finite, scaled, most));
  }
};

/// Whether the strains are so small that the margin covers all terms beyond the Hessian. With
/// q = |m| + |s| ≤ 0.04 and D = |σxx − σzz| + |σxy| + 1.6 q tr σ, which bounds |δ|/(2 √(m² + s²)),
/// the polymer's come to at most G f (m² + s²) (4.5 |m| σzz + 6.4 f (f − 1) q D). Those of the
/// weight have the allowance for compression.
template <typename Number>
Mask<Number> within_margin(const HalfFan<2, Number> &side) {
  const Conformation<2, Number> &s = side.state.sigma;
  const Number m = abs(side.strain[0]), q = m + abs(side.strain[1]);
  const Number D = abs(s.zz - s.xx) + abs(s.xy) + 1.6 * trace(s) * q;
  return q <= 0.04 &&
         4.5 * s.zz * m + 6.4 * side.f * (side.f - 1.0) * q * D <= threshold::speed_margin * s.xx;
}

/// Raises the speeds of a side whose star states do not dissipate. Returns where all do.
template <int dim, typename Number>
Mask<Number> check_and_raise(const Fluid<dim> &fluid, HalfFan<dim, Number> &side,
                             double critical_slack_squared) {
  const EnergyBalance<dim, Number> outer(fluid, side, false, critical_slack_squared);
  const EnergyBalance<dim, Number> inner(fluid, side, true, critical_slack_squared);
  const Mask<Number> holds = outer.holds() && inner.holds();
  if (all_of(holds)) [[likely]]
    return holds;
  side.speed[0] *= outer.remedy();
  if constexpr (dim == 2) {
    // A weak polymer may need its shear speed raised a thousandfold. That must not shorten the
    // step, so the pressure wave only keeps ahead.
    side.speed[1] *=
        select(outer.holds(), inner.remedy(side.opening[0] * side.opening[0]), Number(1.0));
    side.speed[0] = greater(side.speed[0], side.speed[1]);
  }
  return holds;
}

/// Opens a fan, and raises its speeds until it dissipates. See Relaxation::critical_slack_squared()
/// for the last argument.
template <int dim, typename Number>
void open_checked(const Fluid<dim> &fluid, Fan<dim, Number, true> &fan,
                  double critical_slack_squared) {
  Mask<Number> passed(true);
  const auto passes = [&] {
    passed = Mask<Number>(true);
    fan.for_both_sides([&](HalfFan<dim, Number> &side, int) {
      passed = check_and_raise(fluid, side, critical_slack_squared) && passed;
    });
    return all_of(passed);
  };
  fan.open();
  if constexpr (dim == 2) {
    if (all_of(within_margin(fan.left) && within_margin(fan.right))) [[likely]]
      return;
  } else if (passes()) [[likely]] {
    return;
  }
  for (int pass = 0; pass < threshold::most_speed_passes; ++pass) {
    if (dim == 1 || pass > 0)
      fan.open();
    if (passes()) [[likely]]
      return;
  }
  const Number failure(std::numeric_limits<double>::quiet_NaN());
  fan.u_star[0] = select(passed, fan.u_star[0], failure);
  fan.traction_star[0] = select(passed, fan.traction_star[0], failure);
}

} // namespace viscoflume::internal
