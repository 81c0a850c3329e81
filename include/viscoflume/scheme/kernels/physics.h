#pragma once

#include <viscoflume/numerics/span.h>
#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/physics/riemann_solver.h>

namespace viscoflume::internal {

/// What an attempt at a step is for.
struct Attempt {
  Span span{};
  double step_of_waves = 0; ///< if the span is longer than that; see Creep
  /// `entering` counts the waves that leave too, and the rate is half of it.
  bool is_doubled = false;
  bool is_for_show = false; ///< the half step leaves in the Regime the share that it kept

  bool is_long() const { return step_of_waves > 0; }
};

/// The material, and the few numbers that all cells share. It is constant during an attempt.
template <typename Solver>
struct Physics {
  static constexpr int dim = Solver::dim;

  Solver solver;
  Relaxation<dim> relaxation; ///< as far as one layer does it alone
  FrictionLaws friction;      ///< as faces take it to be
  Vector<dim> downhill;       ///< the uniform acceleration, as on a periodic incline
  int order;
  bool audits;          ///< the faces sum all that the audit of energy needs
  bool has_bed = false; ///< that is not level
  double dry_depth = 0;
  Attempt attempt{};

  const auto &fluid() const { return solver.fluid; }
  double dt() const { return attempt.span.length; }

  template <typename Number>
  Vector<dim, Number> uniform_acceleration() const {
    return tabulate<Vector<dim, Number>>([&](int d) { return downhill[d]; });
  }

  template <typename Number>
  State<dim, Number> dry_state(const Number &depth = 0.0) const {
    return {depth, {}, fluid().template equilibrium<Number>()};
  }

  /// Whether a state lies in the paper's admissible set.
  template <typename Number>
  Mask<Number> admissible(const State<dim, Number> &state) const {
    if constexpr (Solver::elastic)
      return is_finite_flow(state) && fluid().admissible(state.sigma);
    else
      return is_finite_flow(state);
  }

  /// Whether the sources can take a transported state to an admissible one.
  template <typename Number>
  Mask<Number> can_go_on(const State<dim, Number> &state) const {
    if constexpr (Solver::elastic)
      return is_finite_flow(state) &&
             is_admissible(state.sigma,
                           solver.critical_slack_squared > 0 ? 0 : fluid().inverse_ell);
    else
      return is_finite_flow(state);
  }

  /// 1 where the polymer affects the flow, falling to 0 where G f² tr σ is weak beside g h.
  template <typename Number>
  Number strength(const State<dim, Number> &state) const {
    const Number slack = fluid().slack(state.sigma);
    const Number weak = threshold::weak_polymer * slack * slack * fluid().g * state.h + tiny;
    return lesser(Number(fluid().G * trace(state.sigma) / weak), Number(1.0));
  }

  /// Roughly, for Peterlin's factor f.
  template <typename Number>
  Number wave_speed_squared(const State<dim, Number> &state, const Number &f = 1.0) const {
    return fluid().g * state.h + fluid().G * f * f * trace(state.sigma);
  }
};

} // namespace viscoflume::internal
