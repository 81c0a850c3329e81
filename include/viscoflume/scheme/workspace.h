#pragma once

#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/scheme/activity.h>
#include <viscoflume/scheme/lanes.h>
#include <viscoflume/scheme/scheme.h>

namespace viscoflume::internal {

/// The pointwise parts of a step. Hot loops copy it, so that no store can be thought to change it.
template <typename Solver>
struct Physics {
  static constexpr int dim = Solver::dim;

  Physics(const Model<dim> &model, const SchemeParameters &parameters)
      : solver(model.fluid, parameters.wave_speeds), relaxation(model.fluid, model.law.get()),
        friction(model.friction, model.fluid.gravity),
        downhill(model.fluid.gravity * model.slope_as_force), audit(parameters.audit_energy) {}

  template <typename Number>
  State<dim, Number> dry_state() const {
    return {Number(0.0), {}, solver.fluid.template equilibrium<Number>()};
  }

  Solver solver;
  Relaxation<dim> relaxation;
  Friction friction;
  double downhill; ///< the acceleration along x on a periodic incline
  bool audit;
  bool has_bed = false;
  double dry_depth = 0;
};

/// The arrays that the passes of a step hand to each other.
template <typename Solver>
struct Workspace {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// Components of `sums` after the n of |K| ∂t q.
  enum Sum {
    entering = n,   ///< Σ |face| × the speed of the fastest wave that enters
    energy,         ///< the net inflow of free energy; audit only
    energy_traffic, ///< the sum of the magnitudes of its terms; audit only
  };

  const Grid<dim> &grid;
  Solution<dim> &solution;
  Activity activity;
  Fields sums;
  Fields next; ///< the new state; before that, at second order, the state half a step on

  // Second order alone.
  Fields slopes{};    ///< direction d of field i is component d n + i; those of the bed follow
  Fields roughness{}; ///< how far the bed around a cell is from a plane
  Fields suspect{};   ///< 1 where the step is being repeated at first order
  bool any_suspect = false;
};

} // namespace viscoflume::internal
