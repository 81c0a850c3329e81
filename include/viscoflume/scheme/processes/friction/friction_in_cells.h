#pragma once

#include <viscoflume/scheme/processes/friction/bed_friction.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// The bed's friction on one layer, where no coupling takes it.
template <typename Solver, typename Number>
class FrictionInCells final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  FrictionInCells(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), bed_friction(physics.friction, stack) {}

  [[gnu::flatten]] void predict(const LayerView<Solver> &layer, const Part<dim> &part) override {
    for_cells<Lanes>(part, [=, this](const auto &cells) {
      const auto centre = cells.read(layer.half_step.flow());
      const Mask<Lanes> acts =
          cells.read(layer.regime[Regime::slopes]) > 0.0 && centre.h > layer.physics.dry_depth;
      if (any_of(acts))
        cells.write(layer.half_step.u(),
                    slowed(cells, layer.old, select(acts, centre.h, Lanes(1.0)),
                           [&](const Friction<Lanes> &bed, const auto &along) {
                             return bed.first_order(along(centre.u), Lanes(layer.physics.dt() / 2));
                           }));
    });
  }

  [[gnu::flatten]] void update(const LayerView<Solver> &layer, const Part<dim> &part,
                               Findings & /*found*/) override {
    for_cells<Lanes>(part, [=, this](const auto &cells) {
      const Physics<Solver> &physics = layer.physics;
      const auto state = cells.read(layer.next.flow());
      const Mask<Lanes> acts = state.h > physics.dry_depth && is_finite_flow(state);
      if (!any_of(acts))
        return;
      const Exposure<Lanes> exposed = layer.exposure_of(cells, state.h, acts);
      const auto u =
          slowed(cells, layer.next, exposed.h, [&](const Friction<Lanes> &bed, const auto &along) {
            return physics.order == 1 ? bed.first_order(along(state.u), exposed.time)
                                      : bed.second_order(along(cells.read(layer.old.u())),
                                                         along(state.u), exposed.time);
          });
      cells.write(layer.next.u(), select(acts, u, state.u));
      if constexpr (Solver::elastic) // so that a deposit becomes calm
        if (physics.relaxation.acts() && physics.friction.can_hold()) {
          const auto sigma = cells.read(layer.next.sigma());
          cells.write(layer.next.sigma(),
                      select(acts && dot(u, u) == 0.0, physics.relaxation.finished(sigma), sigma));
        }
    });
  }

private:
  using Lanes = Wide<Number>;

  /// The horizontal part of step(friction, along); see BedFriction.
  template <typename Cells, typename Array, typename Step>
  Vector<dim, Lanes> slowed(const Cells &cells, const Array &state, const Lanes &depth,
                            const Step &step) const {
    return bed_friction.apply(
        cells, state.components, depth, [&](const Friction<Lanes> &bed, const auto &along) {
          const auto velocity = step(bed, along);
          return tabulate<Vector<dim, Lanes>>([&](int d) { return velocity[d]; });
        });
  }

  const BedFriction<dim> bed_friction;
};

} // namespace viscoflume::internal
