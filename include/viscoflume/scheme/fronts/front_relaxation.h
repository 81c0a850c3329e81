#pragma once

// An elastic layer ends in a jump, which the scheme smears into a thin tail. If friction stops that
// tail, the flow behind compresses it until its spring locks, and it becomes a brake that no
// refinement removes. A neck that tears locks in the same way. Such strain is not resolved, so it
// is let go.

#include <viscoflume/scheme/shocks/shock_sensor.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class FrontRelaxation {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// Relaxes the new state. Returns the free energy that this takes.
  [[gnu::flatten]] static double run(const Physics<Solver> &physics, Workspace<Solver> &work,
                                     double dt) {
    const FrontRelaxation fronts(physics, work, dt);
    Number taken(0.0);
    for_each_in(work.activity.cells(), n_lanes<Number>,
                [&](Index first) { taken += fronts.relax(first); });
    return sum_of_lanes(taken);
  }

private:
  using Cells = State<dim, Number>;

  FrontRelaxation(const Physics<Solver> &the_physics, Workspace<Solver> &workspace, double step)
      : physics(the_physics), work(workspace), depth(work.solution.state[0]),
        bed(work.solution.bed()), next(work.next.view()), dt(step),
        thin(threshold::thin_front / threshold::dry_fraction * physics.dry_depth) {}

  /// The range of the depths around a cell, over the greatest. What a level surface explains does
  /// not count, so a lake's shore is no front.
  Number steepness(Index first) const {
    const Number own = load<Number>(depth + first);
    Number deepest = own, shallowest = own;
    unrolled<n_sides<dim>>([&](int side) {
      const Slots<Number> across(&work.grid.neighbours[side][first]);
      Number other = across.read(depth);
      if (physics.has_bed) {
        const Number level = other + (across.read(bed) - load<Number>(bed + first));
        other = greater(lesser(other, level), lesser(own, greater(other, level)));
      }
      deepest = greater(other, deepest);
      shallowest = lesser(other, shallowest);
    });
    return 1.0 - (shallowest + tiny) / (deepest + tiny);
  }

  /// The addition to 1/λ in a tail: ω ((C κ/ω)² if compressed + (f √(tr σ/n) − 3)₊). Here κ is the
  /// rate of friction, and ω that at which the waves of a relaxed fluid cross the cell.
  Number rate(Index first, const Cells &cells) const {
    const auto &fluid = physics.solver.fluid;
    const auto weights = Limiter<dim, Number>::of(work.grid, first).weights; // 1/(2 Δx) long
    const Number speed = norm(cells.u);
    const Number wave = speed + sqrt(fluid.g * cells.h + 2 * fluid.k * fluid.G);
    const Number crossing =
        2.0 *
        sqrt(greater(dot(weights.front(), weights.front()), dot(weights.back(), weights.back()))) *
        wave;
    // A mud's κ is without bound at rest, yet a deep pool of it is no tail.
    const Friction<Number> friction(physics.friction, work.template grip<Number>(first), cells.h);
    const Number stopping =
        threshold::stopping_cells * lesser(friction.rate(speed), friction.rate(wave));
    // Tension is what holds the edge together, and must stay.
    const Number compressed = onset(cells.sigma.zz, Number(fluid.sigma_equilibrium));
    Number stretch = sqrt(trace(cells.sigma) * (1.0 / fluid.n_diagonal));
    if (physics.conservative) // a stretched film that a shock runs into is no tail, until it locks
      stretch += (1.0 - stretch) *
                 ShockSensor<dim, Number>(work).violence(first, shock_scale(fluid, cells));
    const Number locking =
        positive_part(Number(fluid.peterlin(cells.sigma) * stretch - threshold::stiffening));
    return compressed * stopping * stopping / crossing + crossing * locking;
  }

  /// The strain that the step may have added, by the cells' motion or by what has flowed into them.
  Number straining(Index first, const Cells &cells) const {
    const Number per_width = power(load<Number>(&work.grid.inverse_size[first]), 1.0 / dim);
    return abs(1.0 - load<Number>(depth + first) / cells.h) + dt * per_width * norm(cells.u);
  }

  Number relax(Index first) const {
    if (!any_of(load<Number>(next[0] + first) < thin))
      return Number(0.0);
    const Number steep = onset(steepness(first), Number(threshold::steep_front));
    if (!any_of(steep > 0.0)) [[likely]]
      return Number(0.0);

    const Cells before = load_tuple<Cells, n>(next, first);
    const Mask<Number> wet = before.h > physics.dry_depth;
    Cells cells = before;
    cells.h = select(wet, before.h, Number(1.0));
    Number times = dt * steep * onset(Number(thin), cells.h) * rate(first, cells);
    if (physics.friction.can_hold()) // the edge of a deposit is no front
      times = lesser(times, Number(threshold::stopping_cells * threshold::stopping_cells *
                                   straining(first, cells)));
    const Mask<Number> relaxes =
        wet && times > 0.0 && !physics.relaxation.at_equilibrium(before.sigma);
    if (!any_of(relaxes))
      return Number(0.0);
    const auto sigma =
        select(relaxes, physics.relaxation.toward_equilibrium(before.sigma, times), before.sigma);
    store_tuple<n - 1 - dim>(next, first, sigma, 1 + dim);
    work.activity.report(first, /*calm=*/false);

    const auto &fluid = physics.solver.fluid;
    const Number mass = before.h / (load<Number>(&work.grid.inverse_size[first]) + tiny);
    return mass * (fluid.elastic_energy(before.sigma) - fluid.elastic_energy(sigma));
  }

  const Physics<Solver> physics;
  Workspace<Solver> &work;
  const double *const depth, *const bed;
  const FieldsView<double> next;
  const double dt, thin;
};

} // namespace viscoflume::internal
