#pragma once

// An elastic layer ends in a jump, which the scheme smears into a thin tail. If friction stops that
// tail, the flow behind compresses it until its spring locks, and it becomes a brake that no
// refinement removes. A neck that tears locks in the same way. Such strain is not resolved, so it
// is let go.

#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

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
        past_depth(work.solution.state[work.solution.fields.column_of("past_depth")]),
        tail(work.regime[Regime::tail]), next(work.next.view()), dt(step) {}

  /// 1/Δx across the front.
  Number inverse_width(Index first) const {
    const auto limiter = Limiter<dim, Number>::of(work.grid, first);
    typename Limiter<dim, Number>::Differences differences;
    unrolled<n_sides<dim>>([&](int side) {
      differences[side] = Slots<Number>(&work.grid.neighbours[side][first]).read(depth) -
                          load<Number>(depth + first);
    });
    // Each side counts by the change across it, or all alike, and its weight is 1/(2 Δx) long.
    Number sum(0.0), total(tiny);
    unrolled<n_sides<dim>>([&](int side) {
      const Number length = norm(limiter.weights[side]),
                   change = (abs(differences[side]) + 1e-100) * length;
      sum += 2.0 * length * change;
      total += change;
    });
    return sum / total + tiny;
  }

  /// The addition to 1/λ in a tail: ω ((C κ/ω)² + (f √(tr σ/n) − 3)₊). Here κ is the rate of
  /// friction, and ω that at which the waves of a relaxed fluid cross the cell.
  Number rate(Index first, const Cells &cells) const {
    const auto &fluid = physics.solver.fluid;
    const Number speed = norm(cells.u), f = fluid.peterlin(cells.sigma);
    const Number wave = speed + sqrt(fluid.g * cells.h + 2 * fluid.k * fluid.G);
    const Number crossing = inverse_width(first) * wave;
    // A mud's κ is without bound at rest, yet a deep pool of it is no tail.
    const Friction<Number> friction(physics.friction, work.template grip<Number>(first), cells.h);
    const Number stopping =
        threshold::stopping_cells * lesser(friction.rate(speed), friction.rate(wave));
    const Number stretch = sqrt(trace(cells.sigma) * (1.0 / fluid.n_diagonal));
    const Number locking = positive_part(Number(f * stretch - threshold::stiffening));
    // Tension holds the edge together, so friction must not relax it. And a thin wet layer ahead of
    // a flow is rightly compressed until it locks, but to no more stress than that flow can exert.
    const Number compressed = onset(cells.sigma.zz, Number(fluid.sigma_equilibrium));
    const Number head = fluid.g * load<Number>(past_depth + first) + speed * speed + tiny;
    const Number overloaded =
        onset(Number(fluid.G * f * cells.sigma.zz), Number(threshold::greatest_load * head));
    return compressed * stopping * stopping / crossing +
           greater(Number(1.0 - compressed), overloaded) * crossing * locking;
  }

  Number relax(Index first) const {
    const Number share = load<Number>(tail + first);
    if (!any_of(share > 0.0)) [[likely]]
      return Number(0.0);

    const Cells before = load_tuple<Cells, n>(next, first);
    const Mask<Number> wet = before.h > physics.dry_depth;
    Cells cells = before;
    cells.h = select(wet, before.h, Number(1.0));
    // A trace of fluid is all but dry, and like dry ground keeps no stretch.
    const Number speck =
        thinned_to(threshold::trace_of_fluid, cells.h, load<Number>(past_depth + first));
    const Number times =
        only(share > 0.0, Number(share * (dt * rate(first, cells) + speck / (1.0 - speck + tiny))));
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
  const double *const depth, *const past_depth, *const tail;
  const FieldsView<double> next;
  const double dt;
};

} // namespace viscoflume::internal
