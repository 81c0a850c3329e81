#pragma once

#include <viscoflume/physics/checked_speeds.h>
#include <viscoflume/physics/held_traction.h>
#include <viscoflume/physics/weak_fan.h>

namespace viscoflume::internal {

/// Boyaval's relaxation Riemann solver, the paper's (18) to (20), for a face of normal x. A side
/// with h = 0 is dry.
template <int dimension, bool has_polymer>
class RiemannSolver {
public:
  static constexpr int dim = dimension;
  static constexpr bool elastic = has_polymer;
  static constexpr int n_fields = elastic ? State<dim>::n_components : 1 + dim;

  RiemannSolver(const FluidParameters &parameters, WaveSpeeds wave_speeds,
                Formulation formulation = Formulation::dissipative)
      : fluid(parameters), choice(wave_speeds),
        conservative(formulation == Formulation::conservative) {}

  template <typename Number>
  Fan<dim, Number, elastic> fan(const State<dim, Number> &l, const State<dim, Number> &r,
                                const FreeShare<Number> &free = {}) const {
    auto waves = resisted_fan(fluid, l, r, free);
    open(waves);
    return waves;
  }

  template <typename Number>
  FaceFlux<dim, Number> flux(const State<dim, Number> &l, const State<dim, Number> &r,
                             const FreeShare<Number> &free = {}, bool with_work = true) const {
    return flux(fan(l, r, free), free.resisted, with_work);
  }

  /// The same, but a fan of five waves is a WeakFan as far as it is weak and the flow is `smooth`.
  template <typename Number>
  FaceFlux<dim, Number> flux(const State<dim, Number> &l, const State<dim, Number> &r,
                             const FreeShare<Number> &free, const Number &smooth,
                             bool with_work) const {
    static_assert(elastic && dim == 2);
    auto waves = resisted_fan(fluid, l, r, free);
    const WeakFan<Number> weak(fluid, waves);
    if (!with_work && all_of(weak.strength <= threshold::weak_fan && smooth == 1.0)) [[likely]]
      return weak.flux(fluid, waves);
    const Number share = smooth * (1.0 - onset(weak.strength, Number(threshold::weak_fan)));
    open(waves);
    const FaceFlux<dim, Number> whole = flux(waves, free.resisted, with_work);
    return any_of(share > 0.0)
               ? blend(whole, share, WeakFan<Number>(fluid, waves).flux(fluid, waves))
               : whole;
  }

  /// The paper's (17), summed by parts. The mass brings the upwind data. Each wave changes the
  /// fluid that it passes, and so the cell in which that fluid ends up.
  template <typename Number>
  FaceFlux<dim, Number> flux(const Fan<dim, Number, elastic> &waves, bool resisted,
                             bool with_work = true) const {
    const HalfFan<dim, Number> &left = waves.left, &right = waves.right;
    const Number &u_star = waves.u_star[0];
    const Number front_left = select(left.wet(), Number(left.state.u[0] - left.speed[0]), u_star),
                 front_right =
                     select(right.wet(), Number(right.state.u[0] + right.speed[0]), u_star);
    const auto mass_from = [&](const HalfFan<dim, Number> &side, const Mask<Number> &is_star) {
      return side.state.h * select(is_star, Number(side.rho * u_star), side.state.u[0]);
    };
    const Mask<Number> from_left = u_star >= 0.0;
    const Number mass =
        select(from_left, mass_from(left, front_left < 0.0), mass_from(right, front_right > 0.0));
    const State<dim, Number> upwind = select(from_left, left.state, right.state);
    const std::array swept = {Swept<Number>(left, mass), Swept<Number>(right, -mass)};

    FaceFlux<dim, Number> result;
    result.left = mass * upwind;
    result.left.h = mass;
    unrolled<n_waves_a_side>([&](int w) {
      result.left.u[w] += waves.traction_star[w] + (swept[0].crosses[w] * left.opening[w] +
                                                    swept[1].crosses[w] * right.opening[w]);
    });
    result.right = result.left;
    if constexpr (elastic) {
      const auto of_left = stretch(left, swept[0]), of_right = stretch(right, swept[1]);
      result.left.sigma = result.left.sigma - (of_left[0] + of_right[1]);
      result.right.sigma = result.right.sigma + (of_right[0] + of_left[1]);
    }
    result.speed_left = positive_part(Number(-front_left));
    result.speed_right = positive_part(front_right);

    result.work = 0.0;
    if (with_work)
      add_work(waves, swept, upwind, resisted, result);
    unrolled<2>([&](int s) {
      const HalfFan<dim, Number> &side = s == 0 ? left : right;
      result.fastest[s] = only(side.wet(), Number(abs(side.state.u[0]) + side.speed[0]));
    });
    return result;
  }

  Fluid<dim, elastic> fluid;
  /// Above 0, star states may pass full stretch; see Relaxation::critical_slack_squared().
  double critical_slack_squared = 0;

private:
  static constexpr int n_waves_a_side = Fan<dim, double, elastic>::n_waves_a_side;

  bool checks_speeds() const {
    return dim == 2 || (conservative && choice == WaveSpeeds::guaranteed);
  }

  /// Chooses the speeds, and finds the star states. A Newtonian fluid's a + 2Y always dissipates
  /// (Bouchut).
  template <typename Number>
  void open(Fan<dim, Number, elastic> &waves) const {
    waves.for_both_sides([&](HalfFan<dim, Number> &side, int) {
      if constexpr (elastic)
        if (checks_speeds()) {
          side.speed = estimated_speeds(fluid, side.state, side.f);
          side.speed[0] *= waves.haste;
          return;
        }
      side.speed[0] = waves.haste * sqrt(fluid.sound_speed_squared(side.state, side.f) + tiny);
    });
    if constexpr (!elastic) {
      allow_for_compression(waves);
      waves.open();
    } else if (waves.is_level()) {
      waves.leave_closed();
    } else if (checks_speeds()) {
      allow_for_compression(waves);
      open_checked(fluid, waves, critical_slack_squared);
    } else if constexpr (dim == 1) {
      open_papers_fan(fluid, waves, choice);
    }
  }

  /// The mass that each wave of one side passes in unit time, which is its impedance. Fluid leaves
  /// its cell from the contact outward, so a part of it crosses the face, and the rest stays.
  template <typename Number>
  struct Swept {
    Vector<dim, Number> crosses, stays;

    Swept(const HalfFan<dim, Number> &side, const Number &outflow) {
      unrolled<n_waves_a_side>([&](int w) {
        crosses[w] = lesser(positive_part(outflow), side.impedance(w));
        stays[w] = side.impedance(w) - crosses[w];
      });
    }
  };

  template <typename Number>
  void add_work(const Fan<dim, Number, elastic> &waves, const std::array<Swept<Number>, 2> &swept,
                const State<dim, Number> &upwind, bool resisted,
                FaceFlux<dim, Number> &result) const {
    result.work = 0.5 * result.left.h * (dot(upwind.u, upwind.u) + fluid.g * upwind.h);
    unrolled<n_waves_a_side>([&](int w) {
      const Number at_contact = waves.traction_star[w] * waves.u_star[w];
      std::array<Number, 2> beyond;
      unrolled<2>([&](int s) {
        const HalfFan<dim, Number> &side = s == 0 ? waves.left : waves.right;
        const Number share = swept[s].crosses[w] / (side.impedance(w) + tiny);
        beyond[s] = share * (side.traction[w] * side.state.u[w] - at_contact);
        if (resisted) {
          result.held_work[s] -= (1.0 - share) * side.held[w] * side.opening[w];
          result.held_work[1 - s] -= share * side.held[w] * side.opening[w];
        }
      });
      result.work += at_contact + (beyond[0] + beyond[1]);
    });
  }

  /// What the waves of one side add to h σ: in its own cell, and in the other.
  template <typename Number>
  std::array<Conformation<dim, Number>, 2> stretch(const HalfFan<dim, Number> &side,
                                                   const Swept<Number> &swept) const {
    const Conformation<dim, Number> outer = side.outer(fluid).sigma;
    const auto by_pressure = outer - side.state.sigma;
    std::array<Conformation<dim, Number>, 2> added;
    unrolled<2>([&](int cell) {
      const Vector<dim, Number> &mass = cell == 0 ? swept.stays : swept.crosses;
      added[cell] = mass[0] * by_pressure;
      if constexpr (dim == 2) {
        const auto by_shear = fluid.change_by_shear(outer, side.shear());
        added[cell].xy += mass[1] * by_shear.xy;
        added[cell].yy = mass[1] * by_shear.yy;
      }
    });
    // A weak polymer's shear wave is slow, and shears a sliver by a large γ, which adds σxx γ² to
    // σyy. This shares that shear among all that the side's waves have reached in the same cell.
    if constexpr (dim == 2)
      if (conservative)
        unrolled<2>([&](int cell) {
          const Vector<dim, Number> &mass = cell == 0 ? swept.stays : swept.crosses;
          added[cell].yy -= outer.xx * (side.shear() * side.shear()) * mass[1] *
                            (mass[0] - mass[1]) / (mass[0] + tiny);
        });
    return added;
  }

  WaveSpeeds choice;
  bool conservative;
};

} // namespace viscoflume::internal
