#pragma once

#include <viscoflume/scheme/processes/surface_tension/capillarity.h>
#include <viscoflume/scheme/stages/update.h>

namespace viscoflume::internal {

/// Shows the faces the bed of a Capillarity, found once a step. A meniscus is then a lake at rest.
template <typename Solver>
class SurfaceTension final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  SurfaceTension(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), top(stack.back()),
        capillarity(stack.model, stack.grid, top.solution.bed()) {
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
      capillarity.check_start(top.solution.state[0], this->layers.ranks);
  }

  void begin() override {
    capillarity.follow(top.solution.state[0], top.activity.cells(), top.activity.faces());
  }

  /// The curvature reaches one cell farther than a step otherwise does.
  void finish() override {
    let_only_dry_ground_sleep<Pack<1>>(this->layers, this->present.dry_depth);
  }

  double stored_energy() override { return capillarity.energy(top.solution.state); }

private:
  const Workspace<dim> &top;
  Capillarity<dim> capillarity;
};

} // namespace viscoflume::internal
