#pragma once

#include <viscoflume/scheme/boundaries/boundary_loop.h>
#include <viscoflume/scheme/checks/budgets.h>
#include <viscoflume/scheme/fronts/front_relaxation.h>
#include <viscoflume/scheme/layers/coupling.h>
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
  double front_energy = 0; ///< the free energy that the relaxation of fronts took
  BoundaryFlow boundary;
  UpdateResult update;
  bool any_failed = false;  ///< whether any rank has a failed cell, once they agree
  std::exception_ptr error; ///< from the user's data
};

/// The stages of a step, in their order. Those in paper/ are Boyaval's scheme, and each of the
/// other folders holds one addition. Each layer takes them as if it were alone, and the Coupling
/// joins the layers. Only finish() changes the solution, so the others may be tried again with
/// another Δt. Every member is collective.
template <typename Solver, typename Number, int order>
struct Step {
  static constexpr int dim = Solver::dim;

  const Physics<Solver> &physics;
  Stack<Solver> &layers;
  Coupling *coupling; ///< null for one layer without a solvent or a steep bed

  /// Fills the slots around the owned cells.
  void begin() const {
    for (Workspace<Solver> &work : layers) {
      work.grid.share(work.solution.state);
      work.activity.follow_ghosts(work.solution.state[0] + work.grid.first_ghost);
      boundaries(work).survey();
      boundaries(work).extend_state();
    }
    if (coupling != nullptr)
      coupling->begin();
  }

  /// Decides how each cell is treated.
  void classify(double dt) const {
    for (Workspace<Solver> &work : layers) {
      const bool any_shock = Classifier<Solver, Number, order>::run(physics, work, dt);
      if (physics.conservative)
        ShockFinder<dim, Number>::survey(work, physics.dry_depth, any_shock);
    }
    if (coupling != nullptr)
      coupling->classify();
  }

  /// Sums the fluxes into each cell. At first order they serve any step that is no shorter.
  Findings sum_fluxes(const Span &span) const {
    Findings found;
    classify(span.length);
    for (Workspace<Solver> &work : layers)
      start_sums(work);
    if constexpr (order == 2) {
      take_sources(span, found);
      found.first_order_cells = predict(span);
    }
    for (Workspace<Solver> &work : layers) {
      found.fastest_wave =
          std::max(found.fastest_wave, FaceLoop<Solver, Number, order>::run(physics, work));
      keep_first_error(found.error, [&] {
        found.boundary.add(boundaries(work).add_gains(span, order), work.weight);
      });
      work.held.correct(work.activity, work.sums);
      const double rate = (physics.doubles_steps ? 0.5 : 1) *
                          work.crossing.template update<Number>(
                              work.grid, work.activity, work.sums[Workspace<Solver>::entering]);
      found.rate = rate <= found.rate ? found.rate : rate + 0 * found.rate; // keeps a NaN
    }
    return found;
  }

  /// Makes the next state: transport, the correction of shocks, sources, relaxation and friction.
  void update(const Span &span, Findings &found) const {
    if constexpr (order == 1)
      take_sources(span, found);
    found.update = {};
    for (Workspace<Solver> &work : layers)
      found.update.add(Update<Solver, Number, order>::run(physics, work, span.length), work.weight);
  }

  /// Completes it, once it is known to hold.
  void complete(const Span &span, Findings &found) const {
    for (Workspace<Solver> &work : layers)
      carry_fields<Number>(work, span.length);
    if (coupling == nullptr)
      return;
    const Coupling::Result result = coupling->complete(span);
    found.update.greatest_depth = result.greatest_depth;
    found.update.top_speed = std::max(found.update.top_speed, result.top_speed);
    found.update.supply.energy += result.downhill_work + result.wall_work;
    found.update.wall_work = result.wall_work;
  }

  /// Makes it the solution.
  void finish(double dt, Findings &found) const {
    for (Workspace<Solver> &work : layers) {
      if constexpr (Solver::elastic)
        if (physics.relaxes_fronts)
          found.front_energy = FrontRelaxation<Solver, Number>::run(physics, work, dt);
      std::swap(work.solution.state, work.next);
    }
    if (coupling != nullptr)
      coupling->finish();
    for (Workspace<Solver> &work : layers)
      work.activity.settle();
  }

  BoundaryLoop<Solver> boundaries(Workspace<Solver> &work) const {
    return {physics, work.model, work};
  }

private:
  /// At second order the predictor starts those that every step needs.
  void start_sums(Workspace<Solver> &work) const {
    work.activity.clear(work.sums, order == 2 ? Workspace<Solver>::n_needed(2) : 0);
    work.activity.clear(work.held.sums);
    if (physics.has_slope_gain())
      start_slope_gains<Number, order>(physics, work);
  }

  /// Returns the number of moving cells that stay at first order.
  double predict(const Span &span) const {
    using Half = Predictor<Solver, Number>;
    if (coupling == nullptr)
      return Half::template run<Half::Part::whole>(physics, layers.front(), span.length);
    for (Workspace<Solver> &work : layers)
      Half::template run<Half::Part::draft>(physics, work, span.length);
    coupling->half_step(span);
    double count = 0;
    for (Workspace<Solver> &work : layers)
      count += work.weight * Half::template run<Half::Part::revision>(physics, work, span.length);
    return count;
  }

  void take_sources(const Span &span, Findings &found) const {
    if (const auto &sources = layers.front().model.sources)
      keep_first_error(found.error, [&] {
        for (Workspace<Solver> &work : layers)
          work.supply = sources->rates(span);
      });
  }
};

} // namespace viscoflume::internal
