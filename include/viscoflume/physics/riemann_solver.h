#pragma once

#include <viscoflume/physics/checked_speeds.h>
#include <viscoflume/physics/held_traction.h>

#include <limits>

namespace viscoflume::internal {

/// Values in the layout of a state that belong to (h, h u, h σ).
template <int dim, typename Number>
using Averaged = State<dim, Number>;

/// What a face does to its two cells, per unit of length and time.
template <int dim, typename Number>
struct FaceFlux {
  Averaged<dim, Number> left, right; ///< the paper's F_l and F_r; they differ in h σ alone
  Number speed_left, speed_right;    ///< of the fastest wave that enters each cell, or 0
  std::array<Number, 2> fastest;     ///< |u| + c/h in each cell, or 0 if it is dry
  /// The flux of F, without the elastic energy of the upwind cell that the mass brings.
  Number work;
  std::array<Number, 2> held_work{}; ///< what each cell gains by the tractions that friction holds
};

/// Boyaval's relaxation Riemann solver, for a face of normal x. A side with h = 0 is dry.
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
    guess_speeds(waves);
    for (int pass = 0; pass < threshold::most_speed_passes; ++pass)
      if (try_to_open(waves)) [[likely]]
        return waves;
    waves.u_star[0] = waves.traction_star[0] = std::numeric_limits<double>::quiet_NaN();
    return waves;
  }

  /// Opens a fan as fan() does, if the first speeds serve. Returns whether they do.
  template <typename Number>
  bool open_at_once(Fan<dim, Number, elastic> &waves) const {
    guess_speeds(waves);
    return try_to_open(waves);
  }

  template <typename Number>
  FaceFlux<dim, Number> flux(const State<dim, Number> &l, const State<dim, Number> &r,
                             const FreeShare<Number> &free = {}) const {
    auto waves = fan(l, r, free);
    return flux(waves, free.resisted);
  }

  /// (eq:FlFr), summed by parts: the flux of the state on the face, and for h σ what each wave
  /// adds by stretching, which goes to the cell that the wave enters.
  template <typename Number>
  FaceFlux<dim, Number> flux(Fan<dim, Number, elastic> &waves, bool resisted) const {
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
    if constexpr (elastic)
      result.left.sigma = mass * on_face.sigma;
    result.right = result.left;
    if constexpr (elastic)
      add_stretching(waves, crossing, result);
    if constexpr (elastic && dim == 2)
      if (conservative)
        spread_shear(waves, mass, result);
    waves.for_both_sides([&](const HalfFan<dim, Number> &side, int sign) {
      result.fastest[sign > 0] = only(side.wet(), Number(abs(side.state.u[0]) + side.speed[0]));
    });
    result.speed_left = positive_part(Number(-crossing[0].front));
    result.speed_right = positive_part(crossing[1].front);

    const Number energy = select(from_left, relaxed_energy(waves.left, crossing[0]),
                                 relaxed_energy(waves.right, crossing[1]));
    result.work =
        0.5 * mass * dot(on_face.u, on_face.u) + on_face.u[0] * energy + dot(traction, on_face.u);
    if (resisted)
      waves.for_both_sides([&](const HalfFan<dim, Number> &side, int sign) {
        unrolled<Fan<dim, Number, elastic>::n_waves_a_side>([&](int w) {
          const Number work = side.held[w] * side.opening[w];
          result.held_work[sign > 0] -= only(crossing[sign > 0].home[w], work);
          result.held_work[sign < 0] -= only(!crossing[sign > 0].home[w], work);
        });
      });
    return result;
  }

  Fluid<dim, elastic> fluid;
  /// Above 0, star states may pass full stretch; see Relaxation::critical_slack_squared().
  double critical_slack_squared = 0;

private:
  bool checks_speeds() const {
    return dim == 2 || (conservative && choice == WaveSpeeds::guaranteed);
  }

  /// A Newtonian fluid's a + 2Y always dissipates (Bouchut).
  template <typename Number>
  void guess_speeds(Fan<dim, Number, elastic> &waves) const {
    waves.for_both_sides([&](HalfFan<dim, Number> &side, int) {
      if constexpr (elastic)
        if (checks_speeds()) {
          side.speed = estimated_speeds(fluid, side);
          return;
        }
      side.speed[0] = sqrt(fluid.sound_speed_squared(side.state, side.f) + tiny);
    });
    if (!elastic || (checks_speeds() && !waves.is_level()))
      allow_for_compression(waves);
  }

  /// Returns whether the present speeds serve, and else raises them.
  template <typename Number>
  bool try_to_open(Fan<dim, Number, elastic> &waves) const {
    if constexpr (!elastic)
      waves.open(fluid);
    else if (waves.is_level())
      waves.leave_closed();
    else if (checks_speeds())
      return open_and_check(fluid, waves, critical_slack_squared);
    else if constexpr (dim == 1)
      open_papers_fan(fluid, waves, choice);
    return true;
  }

  /// Where the waves of one side lie relative to the face.
  template <typename Number>
  struct Crossing {
    Number front;                       ///< the speed of the outermost wave
    std::array<Mask<Number>, dim> home; ///< whether each wave runs into its own side's cell
    State<dim, Number> state;           ///< on the face, if this side is upwind of the contact
    Vector<dim, Number> traction;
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
    if constexpr (elastic && dim == 2) {
      c.home[1] = runs_home(outward(waves.u_star[0], side.speed[1] * (1.0 + side.strain[0])));
      c.state.u[1] = select(c.home[1], waves.u_star[1], c.state.u[1]);
      c.state.sigma = select(c.home[1], side.inner, c.state.sigma);
      c.traction[1] = select(c.home[1], waves.traction_star[1], side.traction[1]);
    }
    return c;
  }

  /// Each cell takes the waves from its own outermost one on, so that mirrored flows agree to the
  /// last bit.
  template <typename Number>
  static void add_stretching(const Fan<dim, Number, elastic> &waves,
                             const std::array<Crossing<Number>, 2> &crossing,
                             FaceFlux<dim, Number> &flux) {
    unrolled<2>([&](int cell) {
      Conformation<dim, Number> &sum = cell == 0 ? flux.left.sigma : flux.right.sigma;
      unrolled<2 * dim>([&](int turn) {
        const int s = turn < dim ? cell : 1 - cell, w = turn < dim ? turn : 2 * dim - 1 - turn;
        const HalfFan<dim, Number> &side = s == 0 ? waves.left : waves.right;
        const auto jump =
            w == 0 ? side.outer.sigma - side.state.sigma : side.inner - side.outer.sigma;
        unrolled<2 * dim>([&](int i) {
          if (!changes(w, i))
            return;
          const Number stretch = side.impedance(w) * jump[i];
          const Number more = cell == 0 ? sum[i] - stretch : sum[i] + stretch;
          sum[i] = s == cell ? select(crossing[s].home[w], more, sum[i])
                             : select(crossing[s].home[w], sum[i], more);
        });
      });
    });
  }

  /// Whether a wave changes a component of σ: that of pressure all but yy, that of shear xy and yy.
  static constexpr bool changes(int wave, int component) {
    return wave == 0 ? component != 2 : component == 1 || component == 2;
  }

  /// A weak polymer's shear wave is slow, and shears a sliver by a large γ, which adds σxx γ² to
  /// σyy. This shares that shear among all that the side's waves have reached in the same cell.
  template <typename Number>
  static void spread_shear(Fan<dim, Number, elastic> &waves, const Number &mass,
                           FaceFlux<dim, Number> &flux) {
    constexpr double harmless = threshold::harmless_shear;
    const auto gamma_squared = [](const HalfFan<dim, Number> &side) -> Number {
      const Number gamma = side.strain[1] * side.rho;
      return gamma * gamma;
    };
    if (!any_of(greater(gamma_squared(waves.left), gamma_squared(waves.right)) > harmless))
        [[likely]]
      return;
    waves.for_both_sides([&](const HalfFan<dim, Number> &side, int sign) {
      const Number excess =
          side.outer.sigma.xx * positive_part(Number(gamma_squared(side) - harmless));
      const auto saved = [&](const Number &sheared, const Number &reached) {
        return excess * sheared * (reached - sheared) / (reached + tiny);
      };
      const Number leaving = positive_part(Number(sign < 0 ? mass : -mass));
      const Number c = side.impedance(0), b = side.impedance(1);
      const Number c_away = lesser(c, leaving), b_away = lesser(b, leaving);
      const Number home = saved(b - b_away, c - c_away), away = saved(b_away, c_away);
      flux.left.sigma.yy += sign < 0 ? home : away;
      flux.right.sigma.yy -= sign < 0 ? away : home;
    });
  }

  /// h ê on the face, less the data's elastic energy. Each wave between the two adds
  /// −P Δτ + c² Δτ²/2 to ê, or its shear twin.
  template <typename Number>
  Number relaxed_energy(const HalfFan<dim, Number> &side, const Crossing<Number> &crossing) const {
    const Number &h = side.state.h;
    Number energy = fluid.hydrostatic_pressure(h);
    unrolled<Fan<dim, Number, elastic>::n_waves_a_side>([&](int w) {
      const Number work = (side.traction[w] + side.held[w]) * side.strain[w];
      energy += only(crossing.home[w], Number(0.5 * h * side.opening[w] * side.opening[w] - work));
    });
    return select(crossing.home[0], Number(side.rho * energy), energy);
  }

  WaveSpeeds choice;
  bool conservative;
};

} // namespace viscoflume::internal
