#pragma once

#include <viscoflume/numerics/lanes.h>
#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/scheme/activity.h>
#include <viscoflume/scheme/friction/held_force.h>
#include <viscoflume/scheme/parcels/exchange.h>
#include <viscoflume/scheme/scheme.h>
#include <viscoflume/scheme/thresholds.h>

namespace viscoflume::internal {

/// The pointwise parts of a step. Hot loops copy it, so that no store can be thought to change it.
template <typename Solver>
struct Physics {
  static constexpr int dim = Solver::dim;

  Physics(const Model<dim> &model, const SchemeParameters &parameters)
      : solver(model.fluid, parameters.wave_speeds, parameters.formulation),
        relaxation(model.fluid, model.law.get(), model.shipped_law), friction(model.friction),
        downhill(model.fluid.gravity * model.slope_as_force), audit(parameters.audit_energy),
        conservative(Solver::elastic && parameters.formulation == Formulation::conservative),
        keeps_exchange(conservative || parameters.keep_exchange) {}

  template <typename Number>
  State<dim, Number> dry_state() const {
    return {Number(0.0), {}, solver.fluid.template equilibrium<Number>()};
  }

  bool has_friction() const { return friction.any(); }

  /// The state with a depth added, which is still and relaxed; or, if negative, taken as it is.
  template <typename Number>
  State<dim, Number> supplied(State<dim, Number> state, const Number &depth) const {
    const Number h = state.h + depth, share = positive_part(depth) / (abs(h) + tiny);
    state = state + share * (dry_state<Number>() - state);
    state.h = h;
    return state;
  }

  /// Whether relaxation can take a transported σ to an admissible one.
  template <typename Number>
  Mask<Number> can_relax(const Conformation<dim, Number> &sigma) const {
    return is_admissible(sigma, solver.give > 0 ? 0 : solver.fluid.inverse_ell);
  }

  /// 1 where the polymer affects the flow, falling to 0 where it is weak beside `head`, a squared
  /// speed.
  template <typename Number>
  Number strength(const Conformation<dim, Number> &sigma, const Number &head) const {
    const Number slack = solver.fluid.slack(sigma);
    const Number weak = threshold::weak_polymer * slack * slack * head + tiny;
    return lesser(Number(solver.fluid.G * trace(sigma) / weak), Number(1.0));
  }

  template <typename Number>
  Mask<Number> weak(const State<dim, Number> &state) const {
    return strength(state.sigma, Number(solver.fluid.g * state.h)) < 1.0;
  }

  Solver solver;
  Relaxation<dim> relaxation;
  FrictionLaws friction;
  double downhill; ///< the acceleration along x on a periodic incline
  bool audit, conservative, keeps_exchange;
  bool has_bed = false;
  /// `entering` counts the waves that leave too, and the rate is half of it.
  bool long_steps = false;
  double dry_depth = 0;
};

/// The arrays that the passes of a step hand to each other.
template <typename Solver>
struct Workspace {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// Components of `sums` after the n of |K| ∂t q.
  enum Sum {
    entering = n,   ///< Σ |face| × the speed of the fastest wave that enters
    work,           ///< the net inflow of free energy, without the next
    elastic_energy, ///< that of the elastic energy which comes with the mass
    energy_traffic, ///< the sum of the magnitudes of the terms of both
    n_sums
  };

  /// How many of them a step needs. The audit needs all.
  static constexpr int n_needed(int order) { return Solver::elastic && order == 1 ? n + 2 : n + 1; }

  template <typename Number>
  Grip<Number> grip(Index first) const {
    return grips.n_components() == 0 ? Grip<Number>() : load_tuple<Grip<Number>>(grips, first);
  }

  const Grid<dim> &grid;
  Solution<dim> &solution;
  Activity activity;
  Fields sums;
  Fields next;        ///< the new state; before that, at second order, the state half a step on
  Fields roughness{}; ///< how far the bed around a cell is from a plane
  Fields grips{};     ///< with friction: each cell's Grip
  HeldForce<dim> held{};
  Exchange exchange{};
  std::vector<Index> face_numbers{}; ///< of each boundary face, within its Boundary
  const double *supply = nullptr;    ///< the rate of the sources in this step, if there are any

  // The conservative formulation alone.
  Fields jumps{}, spare_jumps{}; ///< see ShockSensor

  // Second order alone.
  Fields slopes{};  ///< direction d of field i is component d n + i; those of the bed follow
  Fields suspect{}; ///< 1 where the step is being repeated at first order
  bool any_suspect = false;
};

} // namespace viscoflume::internal
