#pragma once

#include <viscoflume/scheme/boundaries/boundary_loop.h>
#include <viscoflume/scheme/checks/budgets.h>
#include <viscoflume/scheme/fronts/front_relaxation.h>
#include <viscoflume/scheme/paper/crossing_rate.h>
#include <viscoflume/scheme/paper/face_loop.h>
#include <viscoflume/scheme/paper/update.h>
#include <viscoflume/scheme/parcels/carry.h>
#include <viscoflume/scheme/regime/classifier.h>
#include <viscoflume/scheme/second_order/predictor.h>

namespace viscoflume::internal {

/// What an attempt at a step has found on one rank.
struct Findings {
  double rate = 0; ///< 1/(largest safe step)
  double fastest_wave = 0, first_order_cells = 0;
  BoundaryFlow boundary;
  UpdateResult update;
  bool any_failed = false;  ///< whether any rank has a failed cell, once they agree
  std::exception_ptr error; ///< from the user's data
};

/// The stages of a step, in their order. Those in paper/ are Boyaval's scheme, and each of the
/// other folders holds one addition. Only finish() changes the solution, so the others may be
/// tried again with another Δt. Every member is collective.
template <typename Solver, typename Number, int order>
struct Step {
  static constexpr int dim = Solver::dim;

  const Model<dim> &model;
  const Physics<Solver> &physics;
  Workspace<Solver> &work;

  /// Fills the slots around the owned cells.
  void begin() const {
    work.grid.share(work.solution.state);
    work.activity.follow_ghosts(work.solution.state[0] + work.grid.first_ghost);
    boundaries().survey();
    boundaries().extend_state();
  }

  /// Sums the fluxes into each cell. At first order they serve any step that is no shorter.
  Findings sum_fluxes(const Span &span) const {
    Findings found;
    const bool any_shock = Classifier<Solver, Number, order>::run(physics, work, span.length);
    if (physics.conservative)
      ShockFinder<dim, Number>::survey(work, physics.dry_depth, any_shock);
    start_sums();
    if constexpr (order == 2) {
      take_sources(span, found);
      found.first_order_cells = Predictor<Solver, Number>::run(physics, work, span.length);
    }
    found.fastest_wave = FaceLoop<Solver, Number, order>::run(physics, work);
    keep_first_error(found.error, [&] { found.boundary = boundaries().add_gains(span, order); });
    work.held.correct(work.activity, work.sums);
    found.rate = (physics.long_steps ? 0.5 : 1) *
                 work.crossing.template update<Number>(work.grid, work.activity,
                                                       work.sums[Workspace<Solver>::entering]);
    return found;
  }

  /// Makes the next state: transport, the correction of shocks, sources, relaxation and friction.
  void update(const Span &span, Findings &found) const {
    if constexpr (order == 1)
      take_sources(span, found);
    found.update = Update<Solver, Number, order>::run(physics, work, span.length);
  }

  /// Completes the next state, and makes it the solution. Returns the free energy that the
  /// relaxation of fronts took on this rank.
  double finish(double dt) const {
    carry_fields<Number>(work, dt);
    double front_energy = 0;
    if constexpr (Solver::elastic)
      if (physics.relaxes_fronts)
        front_energy = FrontRelaxation<Solver, Number>::run(physics, work, dt);
    std::swap(work.solution.state, work.next);
    work.activity.settle();
    return front_energy;
  }

  BoundaryLoop<Solver> boundaries() const { return {physics, model, work}; }

private:
  /// At second order the predictor starts those that every step needs.
  void start_sums() const {
    work.activity.clear(work.sums, order == 2 ? Workspace<Solver>::n_needed(2) : 0);
    work.activity.clear(work.held.sums);
    if (physics.has_slope_gain())
      start_slope_gains<Number, order>(physics, work);
  }

  void take_sources(const Span &span, Findings &found) const {
    if (model.sources)
      keep_first_error(found.error, [&] { work.supply = model.sources->rates(span); });
  }
};

} // namespace viscoflume::internal
