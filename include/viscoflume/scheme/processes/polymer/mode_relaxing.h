#pragma once

#include <viscoflume/scheme/model/polymer_fields.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// As Relaxing, mode by mode, and with the hoop in rings.
template <typename Solver, int axes>
class ModeRelaxing final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  ModeRelaxing(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), polymer(stack.model, stack.back().solution.fields) {
    for (const ShearLaw &mode : stack.model.shear_law().of_modes())
      relaxations.emplace_back(mode.polymer, nullptr, mode.relaxation);
  }

  [[gnu::flatten]] void predict(const LayerView<Solver> &layer, const Part<dim> &part) override {
    for_cells<Number>(part, [=, this](const auto &cells) {
      const Mask<Number> acts = cells.read(layer.regime[Regime::slopes]) > 0.0 &&
                                can_relax(layer, cells.read(layer.half_step));
      if (!any_of(acts))
        return;
      polymer.read(cells, layer.half_step, [&](int m, const Sigma &sigma) {
        relaxed[m] = relaxations[m].first_order(sigma, layer.physics.dt() / 2);
      });
      polymer.write(
          cells, layer.half_step, [&](int m) { return relaxed[m]; }, acts);
    });
  }

  [[gnu::flatten]] void update(const LayerView<Solver> &layer, const Part<dim> &part,
                               Findings & /*found*/) override {
    for_cells<Number>(part, [=, this](const auto &cells) {
      const Physics<Solver> &physics = layer.physics;
      const State<dim, Number> state = cells.read(layer.next);
      const Mask<Number> acts = can_relax(layer, state);
      if (!any_of(acts))
        return;
      const Number time = layer.exposure_of(cells, state.h, acts).time;
      if (physics.order == 2)
        polymer.read(cells, layer.old, [&](int m, const Sigma &sigma) { relaxed[m] = sigma; });
      polymer.read(cells, layer.next, [&](int m, const Sigma &sigma) {
        relaxed[m] = physics.order == 1 ? relaxations[m].first_order(sigma, physics.dt())
                                        : relaxations[m].second_order(relaxed[m], sigma, time);
      });
      polymer.write(
          cells, layer.next, [&](int m) { return relaxed[m]; }, acts);
    });
  }

private:
  using Number = Pack<2>;
  using Sigma = Conformation<axes, Number>;

  static Mask<Number> can_relax(const LayerView<Solver> &layer, const State<dim, Number> &state) {
    return state.h > layer.physics.dry_depth && is_finite_flow(state) &&
           is_admissible(state.sigma, 0);
  }

  const PolymerFields<dim, axes, /*sheared=*/false, Number> polymer;
  std::vector<Relaxation<axes>> relaxations;
  PerMode<Sigma> relaxed;
};

} // namespace viscoflume::internal
