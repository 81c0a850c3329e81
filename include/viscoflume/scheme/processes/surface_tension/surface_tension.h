#pragma once

#include <viscoflume/scheme/processes/surface_tension/capillarity.h>
#include <viscoflume/scheme/stages/update.h>

namespace viscoflume::internal {

/// Shows the faces the bed of a Capillarity, as it is in the middle of the step. A meniscus is then
/// a lake at rest.
template <typename Solver>
class SurfaceTension final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  SurfaceTension(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), top(stack.back()),
        capillarity(stack.model, stack.grid, stack.ranks, top.solution.bed()),
        discharge(dim, stack.grid.n_slots) {
    const Run cells = all_cells(stack.grid), faces = {0, padded(stack.grid.n_faces)};
    capillarity.follow(top.solution.state[0], {&cells, 1},
                       {&faces, 1}); // also for those that will sleep
    for (Workspace<dim> &work : stack) {
      work.felt_bed = capillarity.felt_bed();
      work.haste = capillarity.haste();
    }
  }

  void check_data(const Span &span) override {
    if (span.start == 0)
      capillarity.check_start(top.solution.state[0]);
  }

  void begin() override {
    capillarity.follow(top.solution.state[0], top.activity.cells(), top.activity.faces());
  }

  /// A stream would leave behind the pressure of the step's start, and its ripples would grow.
  void prepare(Findings & /*found*/) override {
    for_cells<Pack<1>>(top.grid, top.activity.cells(), [&](const auto &cells) {
      Vector<dim, Pack<1>> mean;
      for (const Workspace<dim> &work : this->layers)
        mean = mean + Pack<1>(work.weight) * cells.read(as<Vector<dim>>(work.solution.state, 1));
      cells.write(as<Vector<dim>>(discharge), cells.read(top.solution.state[0]) * mean);
    });
    top.grid.share(discharge);
    capillarity.follow_ahead(top.solution.state[0], discharge, this->present.dt() / 2,
                             top.activity.cells(), top.activity.faces());
  }

  /// The curvature reaches one cell farther than a step otherwise does.
  void finish() override {
    let_only_dry_ground_sleep<Pack<1>>(this->layers, this->present.dry_depth);
  }

  double stored_energy() override { return capillarity.energy(top.solution.state); }

private:
  const Workspace<dim> &top;
  Capillarity<dim> capillarity;
  Fields discharge;
};

} // namespace viscoflume::internal
