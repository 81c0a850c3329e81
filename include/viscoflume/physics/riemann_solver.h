#pragma once

#include <viscoflume/physics/five_wave_speeds.h>

namespace viscoflume::internal {

/// Values in the layout of a state that belong to (h, h u, h σ), or to the conservative
/// formulation's (h, h u, σxx^(−1/k), σzz^(1/k)).
template <int dim, typename Number>
using Averaged = State<dim, Number>;

/// What a face does to its two cells, per unit of length and time.
template <int dim, typename Number>
struct FaceFlux {
  Averaged<dim, Number> left, right; ///< the paper's F_l and F_r; they differ in h σ alone
  Number speed_left, speed_right;    ///< of the fastest wave that enters each cell, or 0
  Number energy;                     ///< the free-energy flux, if it was asked for
};

/// Boyaval's relaxation Riemann solver, for a face of normal x. A side with h = 0 is dry.
template <int dimension, bool has_polymer, Formulation averaging = Formulation::dissipative>
class RiemannSolver {
public:
  static constexpr int dim = dimension;
  static constexpr bool elastic = has_polymer;
  static constexpr Formulation formulation = averaging;
  static constexpr int n_fields = elastic ? State<dim>::n_components : 1 + dim;

  RiemannSolver(const FluidParameters &parameters, WaveSpeeds wave_speeds)
      : fluid(parameters), choice(wave_speeds) {}

  template <typename Number>
  Fan<dim, Number, elastic> fan(const State<dim, Number> &l, const State<dim, Number> &r) const {
    Fan<dim, Number, elastic> result(fluid, l, r);
    open_fan(fluid, result, choice);
    return result;
  }

  /// (eq:FlFr), summed by parts: the flux of the state on the face, and for h σ what each wave
  /// adds by stretching, which goes to the cell that the wave enters.
  template <typename Number>
  FaceFlux<dim, Number> flux(const State<dim, Number> &l, const State<dim, Number> &r,
                             bool with_energy) const {
    auto waves = fan(l, r);
    const Number &u_star = waves.u_star[0];
    const Mask<Number> from_left = u_star >= 0.0;

    std::array<Crossing<Number>, 2> crossing;
    waves.for_both_sides([&](const HalfFan<dim, Number> &side, int sign) {
      crossing[sign > 0] = cross(waves, side, sign);
    });
    const auto upwind = [&](auto member) {
      return select(from_left, crossing[0].*member, crossing[1].*member);
    };
    const State<dim, Number> on_face = upwind(&Crossing<Number>::state);
    const Vector<dim, Number> traction = upwind(&Crossing<Number>::traction);

    FaceFlux<dim, Number> result;
    const Number mass = on_face.h * on_face.u[0];
    result.left.h = mass;
    result.left.u = mass * on_face.u + traction;
    if constexpr (formulation == Formulation::conservative)
      result.left.sigma = only(on_face.h > 0.0, on_face.u[0]) * conserved(on_face.sigma);
    else if constexpr (elastic)
      result.left.sigma = mass * on_face.sigma;
    result.right = result.left;
    if constexpr (elastic && formulation == Formulation::dissipative) {
      result.left.sigma = result.left.sigma - (crossing[0].stays + crossing[1].passes);
      result.right.sigma = result.right.sigma + (crossing[1].stays + crossing[0].passes);
    }
    result.speed_left = positive_part(Number(-crossing[0].front));
    result.speed_right = positive_part(crossing[1].front);

    if (with_energy) [[unlikely]] {
      const Number e = select(from_left, relaxed_energy(waves.left, crossing[0]),
                              relaxed_energy(waves.right, crossing[1]));
      result.energy = mass * (0.5 * dot(on_face.u, on_face.u) + e) + dot(traction, on_face.u);
    }
    return result;
  }

  /// σxx^(−1/k) and σzz^(1/k).
  template <typename Number>
  Conformation<1, Number> conserved(const Conformation<1, Number> &sigma) const {
    return {1.0 / power(sigma.xx, 1 / fluid.k), power(sigma.zz, 1 / fluid.k)};
  }

  /// σ after conserved(σ) has grown by `change`.
  template <typename Number>
  Conformation<1, Number> after_change(const Conformation<1, Number> &sigma,
                                       const Conformation<1, Number> &change) const {
    const Conformation<1, Number> p = conserved(sigma);
    const Number xx = 1.0 + change.xx / p.xx, zz = 1.0 + change.zz / p.zz;
    // An even power must not hide a negative value from the check of admissibility.
    return only(xx > 0.0 && zz > 0.0, Conformation<1, Number>{sigma.xx / power(xx, fluid.k),
                                                              sigma.zz * power(zz, fluid.k)});
  }

  Fluid<dim, elastic> fluid;

private:
  /// Where the waves of one side lie relative to the face.
  template <typename Number>
  struct Crossing {
    Number front;                       ///< the speed of the outermost wave
    std::array<Mask<Number>, dim> home; ///< whether each wave runs into its own side's cell
    State<dim, Number> state;           ///< on the face, if this side is upwind of the contact
    Vector<dim, Number> traction;
    Conformation<dim, Number> stays, passes; ///< stretching in its own cell, and in the other
  };

  template <typename Number>
  static Crossing<Number> cross(const Fan<dim, Number, elastic> &waves,
                                const HalfFan<dim, Number> &side, int sign) {
    const auto outward = [&](const Number &u, const Number &speed) -> Number {
      return sign < 0 ? u - speed : u + speed;
    };
    const auto runs_home = [&](const Number &speed) {
      return sign < 0 ? speed < 0.0 : speed > 0.0;
    };

    Crossing<Number> c;
    c.front = select(side.wet(), outward(side.state.u[0], side.speed[0]), waves.u_star[0]);
    c.home[0] = runs_home(c.front);
    State<dim, Number> star = side.outer;
    star.u[0] = waves.u_star[0];
    c.state = select(c.home[0], star, side.state);
    c.traction[0] = select(c.home[0], waves.traction_star[0], side.traction[0]);
    if constexpr (elastic) {
      const auto stretch = side.impedance(0) * (side.outer.sigma - side.state.sigma);
      c.stays = only(c.home[0], stretch);
      c.passes = only(!c.home[0], stretch);
    }
    if constexpr (elastic && dim == 2) {
      c.home[1] = runs_home(outward(waves.u_star[0], side.speed[1] * (1.0 + side.strain[0])));
      c.state.u[1] = select(c.home[1], waves.u_star[1], c.state.u[1]);
      c.state.sigma = select(c.home[1], side.inner, c.state.sigma);
      c.traction[1] = select(c.home[1], waves.traction_star[1], side.traction[1]);
      const auto stretch = side.impedance(1) * (side.inner - side.outer.sigma);
      c.stays = c.stays + only(c.home[1], stretch);
      c.passes = c.passes + only(!c.home[1], stretch);
    }
    return c;
  }

  /// ê on the face: each wave between it and the data adds −P Δτ + c² Δτ²/2, or its shear twin.
  template <typename Number>
  Number relaxed_energy(const HalfFan<dim, Number> &side, const Crossing<Number> &crossing) const {
    Number e = fluid.internal_energy(side.state);
    unrolled<Fan<dim, Number, elastic>::n_waves_a_side>([&](int w) {
      const Number work = side.traction[w] / (side.impedance(w) + tiny);
      e += only(crossing.home[w], Number(side.opening[w] * (0.5 * side.opening[w] - work)));
    });
    return e;
  }

  WaveSpeeds choice;
};

} // namespace viscoflume::internal
