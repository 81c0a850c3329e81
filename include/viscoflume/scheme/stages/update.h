#pragma once

#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// Makes the next state from the old one and the sums.
template <typename Number, typename Solver>
[[gnu::flatten]] void transport(const LayerView<Solver> &layer, const Part<Solver::dim> &part) {
  for_cells<Number>(part, [=](const auto &cells) {
    const auto change = layer.physics.dt() * cells.inverse_size() * cells.read(layer.gains);
    cells.write(layer.next, transported(layer.physics, cells.read(layer.old), change));
  });
}

/// At second order, a cell that fails gets another attempt at first.
template <int dim>
[[gnu::noinline]] void note_failure(Workspace<dim> &work, int order, Index cell,
                                    UpdateFindings &found) {
  if (work.failures.empty())
    work.failures = Fields(1, work.grid.n_slots);
  if (order == 2 && std::exchange(work.failures[0][cell], 1) == 0)
    found.new_failures = true;
  else if (!found.failed_cell)
    found.failed_cell = cell;
}

/// Objects to cells whose next state is not admissible, and notes the extremes.
template <typename Number, typename Solver>
[[gnu::flatten]] void check_next(const LayerView<Solver> &layer, const Part<Solver::dim> &part,
                                 UpdateFindings &found) {
  using Lanes = Wide<Number>;
  Lanes depth(0.0), speed_squared(0.0);
  for_cells<Lanes>(part, [=, &depth, &speed_squared, &found](const auto &cells) {
    const auto state = cells.read(layer.next);
    if (const Mask<Lanes> valid = layer.physics.admissible(state); !all_of(valid)) [[unlikely]]
      cells.for_those(
          !valid, [&](Index cell) { note_failure(layer.work, layer.physics.order, cell, found); });
    depth = greater(state.h, depth);
    speed_squared = greater(dot(state.u, state.u), speed_squared);
  });
  found.greatest_depth = std::max(found.greatest_depth, largest_lane(depth));
  found.top_speed = std::max(found.top_speed, std::sqrt(largest_lane(speed_squared)));
}

/// Those `among` some cells in which the step has changed no field.
template <int dim, typename Cells, typename Lanes>
Lanes is_unchanged(const Workspace<dim> &work, const Cells &cells, Lanes among) {
  for (int i = 0; any_of(among) && i < work.next.n_components(); ++i)
    among = among && cells.read(work.next[i]) == cells.read(work.solution.state[i]);
  return among;
}

/// Takes the place of report_calm(), once the next state has become the solution.
template <typename Number, int dim>
void let_only_dry_ground_sleep(Stack<dim> &layers, double dry_depth) {
  const auto is_calm = [&](const Stencil<dim, Number> &cells) {
    Mask<Number> calm = cells.read(layers.back().solution.state[0]) <= dry_depth;
    for (const Workspace<dim> &work : layers)
      calm = is_unchanged(work, cells, calm);
    return calm;
  };
  for (Workspace<dim> &work : layers)
    for (const Run run : work.activity.cells())
      work.activity.template report<Number>(Part<dim>{run, work.grid}, is_calm);
}

/// Tells the Activity where a step of any length would have left the cells as they were.
template <typename Number, typename Solver>
[[gnu::flatten]] void report_calm(const LayerView<Solver> &layer, const Part<Solver::dim> &part) {
  layer.work.activity.template report<Wide<Number>>(part, [=](const auto &cells) {
    auto calm = cells.read(layer.gains.h()) == 0.0;
    if (!any_of(calm)) [[likely]]
      return calm;
    const Physics<Solver> &physics = layer.physics;
    const auto gain = cells.read(layer.gains), old = cells.read(layer.old);
    calm = calm && dot(old.u, old.u) == 0.0;
    if (Solver::elastic && physics.relaxation.acts())
      calm = calm && physics.relaxation.steady(old.sigma);
    unrolled<Solver::n_fields>([&](int i) {
      if (!(1 <= i && i <= Solver::dim && physics.friction.can_hold()))
        calm = calm && gain[i] == 0.0;
    });
    return is_unchanged(layer.work, cells, calm);
  });
}

} // namespace viscoflume::internal
