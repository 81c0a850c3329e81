#pragma once

#include <viscoflume/scheme/stages/classify.h>
#include <viscoflume/scheme/stages/half_step.h>
#include <viscoflume/scheme/stages/update.h>

namespace viscoflume::internal {

/// The method: the paper's transport, with van Leer's and Hancock's half step at second order, and
/// the places at which processes add to it. Each layer takes it as if it were alone. Only accept()
/// changes the solution, so an attempt may be repeated with another Δt. Every member is collective.
template <typename Solver, typename Number>
struct Step {
  static constexpr int dim = Solver::dim;
  using Process = StepProcess<Solver>;
  using Layer = LayerView<Solver>;

  const Physics<Solver> &physics;
  Stack<dim> &layers;
  const Processes<Solver> &processes;

  /// On a new mesh, dry ground need not wait for a step to show that it is calm.
  void calm_dry_ground() const {
    for (Workspace<dim> &work : layers) {
      for (int i = 0; physics.order == 2 && i < Solver::n_fields; ++i) // as its faces will see it
        std::fill_n(work.half_step[i], work.sweep.n_places(),
                    physics.template dry_state<double>()[i]);
      work.activity.template report<Number>(all_cells(work.grid), [&](const auto &cells) {
        return cells.read(work.whole.state[0]) == 0.0;
      });
      work.activity.settle();
    }
  }

  /// Shows each cell its neighbours.
  void begin() const {
    for (Workspace<dim> &work : layers) {
      work.grid.share(work.solution.state);
      work.activity.follow_ghosts(work.solution.state[0] + work.grid.first_ghost);
    }
    processes.tell(&Process::begin);
  }

  /// Sums the fluxes into each cell, and if `updates` goes on to make the next state.
  Findings attempt(bool updates) const {
    Findings found;
    classify();
    processes.tell(&Process::prepare, found);
    if (physics.order == 2 && layers.needs.coupling) {
      for_parts([&](const Layer &layer, const Part<dim> &part) {
        predict(layer, part);
        take_back_dry_centres<Number>(layer, part);
      });
      processes.tell(&Process::couple_half_step);
    }
    for (Workspace<dim> &work : layers)
      sweep({physics, work}, updates, found);
    return found;
  }

  /// Makes the next state from sums that serve a step of any length, as the paper's do.
  void update(Findings &found) const {
    found.update = {};
    processes.tell(&Process::prepare, found);
    for_parts([&](const Layer &layer, const Part<dim> &part) { update(layer, part, found); });
  }

  /// Completes an attempt that holds, and makes it the solution.
  void accept(Findings &found) const {
    processes.tell(&Process::complete, found);
    for (Workspace<dim> &work : layers) {
      Assert(is_sound(work.next),
             dealii::ExcMessage("a process has left a state that is not admissible"));
      std::swap(work.solution.state, work.next);
    }
    processes.tell(&Process::finish);
    for (Workspace<dim> &work : layers)
      work.activity.settle();
  }

private:
  /// Decides how each cell is treated.
  void classify() const {
    for_parts([&](const Layer &layer, const Part<dim> &part) {
      if (physics.order == 2)
        find_slope_shares<Number>(layer, part);
      processes.tell(&Process::classify, layer, part);
    });
    processes.tell(&Process::harmonise);
    if (dim == 2 && Solver::elastic) // whose faces read it
      for (Workspace<dim> &work : layers)
        work.grid.share(work.regime);
  }

  /// Gives each cell slopes, and moves its centre half a step on.
  void predict(const Layer &layer, const Part<dim> &part) const {
    reconstruct<Number>(layer, part);
    advance_centres<Number>(layer, part);
    processes.tell(&Process::predict, layer, part);
  }

  /// Takes each cell through the half step, its faces and the update, a few rows at a time.
  void sweep(const Layer &layer, bool updates, Findings &found) const {
    Workspace<dim> &work = layer.work;
    const auto before_faces = [&](const Part<dim> &part) {
      part.clear(work.sums, physics.order == 2 ? Solver::n_fields : 0);
      part.clear(work.forces);
      part.clear(work.held);
      if (physics.order == 2) {
        if (!layers.needs.coupling)
          predict(layer, part);
        found.first_order_cells += work.weight * conclude_half_step<Number>(layer, part);
      }
      processes.tell(&Process::start_sums, layer, part, found);
    };
    const auto share = [&] {
      work.sweep.update_ghosts(work.half_step);
      work.sweep.update_ghosts(work.slopes);
    };
    const auto faces = [&](Runs runs) {
      found.fastest_wave = std::max(found.fastest_wave, processes.solve_faces(layer, runs));
      processes.tell(&Process::follow_faces, layer, runs);
    };
    const auto after_faces = [&](const Part<dim> &part) {
      processes.tell(&Process::end_sums, layer, part, found);
      work.crossing.template note<Number>(part, layer.sum(Layer::Sum::entering));
      if (updates)
        update(layer, part, found);
    };
    work.sweep.run(work.activity, before_faces, share, faces, after_faces);

    if (layers.needs.coupling)
      work.grid.fill_pairs(work.half_step);
    const double rate = work.crossing.largest();
    found.rate = std::max(found.rate, physics.attempt.is_doubled ? rate / 2 : rate);
  }

  /// The paper's two steps: the transport (11), and then the sources (12).
  void update(const Layer &layer, const Part<dim> &part, Findings &found) const {
    transport<Number>(layer, part);
    processes.tell(&Process::update, layer, part, found);
    check_next<Number>(layer, part, found.update);
    report_calm<Number>(layer, part);
  }

  bool is_sound(const Fields &state) const {
    for (Index cell = 0; cell < layers.grid.n_owned; ++cell)
      if (!physics.admissible(load_tuple<State<dim>, Solver::n_fields>(state, cell)))
        return false;
    return true;
  }

  /// Calls visit(layer, part) for all cells that are awake.
  template <typename Visit>
  void for_parts(const Visit &visit) const {
    for (Workspace<dim> &work : layers) {
      const Layer layer(physics, work);
      work.sweep.for_parts(work.activity.cells(),
                           [&](const Part<dim> &part) { visit(layer, part); });
    }
  }
};

} // namespace viscoflume::internal
