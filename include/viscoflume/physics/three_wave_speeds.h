#pragma once

// Wave speeds for the three-wave fan. doc/proofs.md proves that the guaranteed ones dissipate.

#include <viscoflume/physics/fan.h>
#include <viscoflume/physics/method.h>

namespace viscoflume::internal {

/// Bounds on a side's velocity jump that hold for all speeds above the present ones:
/// −Y ≤ c Δτ ≤ W.
template <typename Number>
struct JumpBounds {
  Number Y, W;
};

/// Y = (u_l − u_r)₊ + (P_other − P)₊/(c_l + c_r), and W with the signs reversed; left, then right.
template <int dim, typename Number, bool elastic>
std::array<JumpBounds<Number>, 2> jump_bounds(const Fan<dim, Number, elastic> &fan) {
  const Number push = (fan.left.traction[0] - fan.right.traction[0]) /
                      (fan.left.impedance() + fan.right.impedance() + tiny);
  const Number closing = positive_part(Number(-fan.jump[0])), parting = positive_part(fan.jump[0]);
  const Number leftward = positive_part(Number(-push)), rightward = positive_part(push);
  const auto bounds = [](const Mask<Number> &wet, const Number &Y, const Number &W) {
    return JumpBounds<Number>{only(wet, Y), only(wet, W)};
  };
  return {bounds(fan.left.wet(), closing + leftward, parting + rightward),
          bounds(fan.right.wet(), closing + rightward, parting + leftward)};
}

/// Adds 2Y to the speeds of the pressure waves.
template <int dim, typename Number, bool elastic>
void allow_for_compression(Fan<dim, Number, elastic> &fan) {
  const auto bounds = jump_bounds(fan);
  fan.for_both_sides(
      [&](HalfFan<dim, Number> &side, int sign) { side.speed[0] += 2.0 * bounds[sign > 0].Y; });
}

/// The admissible h*/h lie between ρ₋ and ρ₊, where ρ±^k = (ℓ ± √(ℓ² − 4 σxx σzz))/(2 σzz).
template <typename Number>
struct StrainLimits {
  Number alpha; ///< 1/(1 − 1/ρ₊)
  Number beta;  ///< ρ₋/(1 − ρ₋)

  StrainLimits(const Fluid<1> &fluid, const Conformation<1, Number> &sigma) {
    const Number xx = sigma.xx * fluid.inverse_ell, zz = sigma.zz * fluid.inverse_ell;
    const Number scale = 2.0 / (1.0 + sqrt(1.0 - 4.0 * xx * zz));
    const Number rho_minus = power(Number(xx * scale + tiny), 1 / fluid.k);
    alpha = 1.0 / (1.0 - power(Number(zz * scale + tiny), 1 / fluid.k));
    beta = rho_minus / (1.0 - rho_minus);
  }
};

/// The paper's (cl) and (cr): c/h = max(a + max(2, α) Y, β W).
template <typename Number>
Number paper_speed(const Fluid<1> &fluid, const Conformation<1, Number> &sigma, const Number &a,
                   const JumpBounds<Number> &bounds) {
  const Number plain = a + 2.0 * bounds.Y;
  // α and β cost roots, and matter only to a spring that a compression of 2, or the expansion
  // 1 + W/plain, would use up. This test errs on the safe side for every k.
  const Mask<Number> far_from_limits =
      (sigma.xx + 4.0 * sigma.zz) * fluid.inverse_ell < 0.9 && bounds.W < 0.05 * plain;
  if (all_of(far_from_limits)) [[likely]]
    return plain;
  const StrainLimits<Number> limits(fluid, sigma);
  return greater(Number(a + greater(Number(2.0), limits.alpha) * bounds.Y),
                 Number(limits.beta * bounds.W));
}

/// (φ/h)² of a compressed state, where φ = h* a* and h is the depth before the compression.
template <typename Number>
Number required_speed_squared(const Fluid<1> &fluid, const State<1, Number> &compressed,
                              const Number &rho) {
  return rho * rho * fluid.sound_speed_squared(compressed, fluid.peterlin(compressed.sigma));
}

/// Whether the star state is admissible and c ≥ φ there, up to rounding.
template <typename Number>
Mask<Number> subcharacteristic(const Fluid<1> &fluid, const HalfFan<1, Number> &side) {
  const State<1, Number> star = side.outer(fluid);
  return side.rho > 0.0 && fluid.slack(star.sigma) > 0.0 &&
         required_speed_squared(fluid, star, side.rho) <=
             (1 + 1e-13) * side.speed[0] * side.speed[0];
}

/// c = max(c₀, φ(τ − Y/c₀), φ(τ + W/c₀)), with c₀ = φ + 2h max(α Y, β W).
template <typename Number>
Number guaranteed_speed(const Fluid<1> &fluid, const State<1, Number> &state, const Number &a,
                        const JumpBounds<Number> &bounds) {
  const StrainLimits<Number> limits(fluid, state.sigma);
  const Number least =
      a + 2.0 * greater(Number(limits.alpha * bounds.Y), Number(limits.beta * bounds.W));
  const auto required_at = [&](const Number &opening) {
    const Number E = 1.0 + opening / least, rho = 1.0 / E;
    return required_speed_squared(fluid, fluid.compressed(state, rho, E), rho);
  };
  return greater(least, Number(sqrt(greater(required_at(-bounds.Y), required_at(bounds.W)))));
}

/// Opens a fan that has the speeds of sound with the paper's, and again with the guaranteed ones
/// where those fail.
template <typename Number>
void open_papers_fan(const Fluid<1> &fluid, Fan<1, Number, true> &fan, WaveSpeeds choice) {
  using Side = HalfFan<1, Number>;
  const std::array<Number, 2> a = {fan.left.speed[0], fan.right.speed[0]};
  const auto bounds = jump_bounds(fan);
  fan.for_both_sides([&](Side &side, int sign) {
    side.speed[0] = paper_speed(fluid, side.state.sigma, a[sign > 0], bounds[sign > 0]);
  });
  fan.open();
  if (choice == WaveSpeeds::paper)
    return;

  const Mask<Number> kept =
      subcharacteristic(fluid, fan.left) && subcharacteristic(fluid, fan.right);
  if (all_of(kept)) [[likely]]
    return;
  fan.for_both_sides([&](Side &side, int sign) {
    side.speed[0] = select(kept, side.speed[0],
                           guaranteed_speed(fluid, side.state, a[sign > 0], bounds[sign > 0]));
  });
  fan.open();
}

} // namespace viscoflume::internal
