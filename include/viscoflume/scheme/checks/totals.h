#pragma once

#include <viscoflume/numerics/sums.h>
#include <viscoflume/scheme/processes/hidden_energy.h>
#include <viscoflume/scheme/stages/layer_view.h>

namespace viscoflume::internal {

/// This rank's mass, free energy, kinetic energy and momentum, in that order.
template <typename Number, typename Solver, int dim = Solver::dim>
[[gnu::flatten]] std::array<double, 3 + dim> local_totals(const LayerView<Solver> &layer) {
  const Workspace<dim> &work = layer.work;
  const HiddenEnergy<dim> hidden(work.model, work.solution.fields);
  std::array<CompensatedSum<Number>, 3 + dim> sums;
  for_cells<Number>(all_cells(work.grid), [=, &sums, &hidden](const auto &cells) {
    const State<dim, Number> state = cells.read(layer.old);
    if (!any_of(state.h > 0.0))
      return;
    const auto fields = cells.reader(layer.work.solution.state);
    const Number size = cells.integral(1.0),
                 rising = 0.5 * hidden.vertical_squared(fields, state.u);
    const double *const beds = layer.work.solution.bed();
    const Number bed = layer.physics.has_bed ? cells.read(beds) : Number(beds[0]);
    sums[0].add(size * state.h);
    sums[1].add(size * (layer.physics.fluid().free_energy(state, bed) +
                        state.h * (rising + hidden.of_polymer(fields))));
    sums[2].add(size * state.h * (0.5 * dot(state.u, state.u) + rising));
    unrolled<dim>([&](int d) { sums[3 + d].add(size * state.h * state.u[d]); });
  });
  std::array<double, 3 + dim> totals;
  unrolled<3 + dim>([&](int i) { totals[i] = sums[i].value(); });
  return totals;
}

} // namespace viscoflume::internal
