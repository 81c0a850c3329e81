#pragma once

#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// u after the uniform acceleration and Workspace::forces have acted on it for a time.
template <typename Solver, typename Cells, int dim, typename Number>
Vector<dim, Number> accelerated(const LayerView<Solver> &layer, const Cells &cells,
                                Vector<dim, Number> u, const Number &time) {
  u = u + time * layer.physics.template uniform_acceleration<Number>();
  if (layer.forces.components.data != nullptr)
    u = u + time * cells.inverse_size() * cells.read(layer.forces);
  return u;
}

/// Lets those act, and books the work of the slope. Layers have their mass only once they are
/// mixed, and so take them later.
template <typename Solver, typename Number>
class Accelerating final : public StepProcess<Solver> {
public:
  using StepProcess<Solver>::StepProcess;

  [[gnu::flatten]] void update(const LayerView<Solver> &layer, const Part<Solver::dim> &part,
                               Findings & /*found*/) override {
    if (this->layers.size() > 1)
      return;
    for_cells<Wide<Number>>(part, [=](const auto &cells) {
      const auto state = cells.read(layer.next.flow());
      const auto acts = state.h > layer.physics.dry_depth && is_finite_flow(state);
      if (any_of(acts))
        cells.write(
            layer.next.u(),
            select(acts,
                   accelerated(layer, cells, state.u, layer.exposure_of(cells, state.h, acts).time),
                   state.u));
    });
  }

  void complete(Findings &found) override {
    if (this->present.downhill[0] == 0)
      return;
    for (const auto &work : this->layers) {
      Number momentum(0.0);
      for_cells<Number>(work.grid, work.activity.cells(), [&](const auto &cells) {
        momentum += cells.integral(cells.read(work.next[0]) * cells.read(work.next[1]));
      });
      found.update.supply.energy +=
          work.weight * this->present.dt() * this->present.downhill[0] * sum_of_lanes(momentum);
    }
  }
};

} // namespace viscoflume::internal
