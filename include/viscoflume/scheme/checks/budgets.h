#pragma once

// Mass, momentum and free energy: in all, and cell by cell for the audit.

#include <viscoflume/numerics/sums.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// This rank's mass, free energy and momentum, in that order.
template <typename Number, typename Solver, int dim = Solver::dim>
[[gnu::flatten]] std::array<double, 2 + dim> local_totals(const Physics<Solver> &physics,
                                                          const Workspace<Solver> &work) {
  const auto fluid = physics.solver.fluid;
  std::array<CompensatedSum<Number>, 2 + dim> sums;
  for (Index first = 0; first < work.grid.first_ghost; first += n_lanes<Number>) {
    const auto cells = load_tuple<State<dim, Number>, Solver::n_fields>(work.solution.state, first);
    if (!any_of(cells.h > 0.0))
      continue;
    const Number size = 1.0 / (load<Number>(&work.grid.inverse_size[first]) + tiny);
    const Number bed = physics.has_bed ? load<Number>(work.solution.bed() + first)
                                       : Number(work.solution.bed()[0]);
    sums[0].add(size * cells.h);
    sums[1].add(size * fluid.free_energy(cells, bed));
    unrolled<dim>([&](int d) { sums[2 + d].add(size * cells.h * cells.u[d]); });
  }
  std::array<double, 2 + dim> totals;
  unrolled<2 + dim>([&](int i) { totals[i] = sums[i].value(); });
  return totals;
}

struct AuditResult {
  double residual = -std::numeric_limits<double>::max();
  Index cell = 0;
};

/// The worst of F(new) − F(old) + Δt div G − Δt D, which the paper's (eq:freenergydissipation-
/// discrete) bounds by zero, relative to the size of its terms.
template <typename Number, typename Solver, int dim = Solver::dim>
[[gnu::flatten]] AuditResult audit_energy(const Physics<Solver> &physics, Workspace<Solver> &work,
                                          double dt) {
  using Sum = typename Workspace<Solver>::Sum;
  using Cells = State<dim, Number>;
  const auto &fluid = physics.solver.fluid;
  work.held.add_work(work.solution.state, work.next, work.grid.n_owned, work.sums[Sum::work]);
  AuditResult worst;
  for (Index first = 0; first < work.grid.n_owned; first += n_lanes<Number>) {
    const auto old = load_tuple<Cells, Solver::n_fields>(work.solution.state, first);
    const auto now = load_tuple<Cells, Solver::n_fields>(work.next, first);
    const Number weight = dt * load<Number>(&work.grid.inverse_size[first]);
    const Number before = fluid.free_energy(old, Number(0.0));
    const Number after = fluid.free_energy(now, Number(0.0));

    const Number inflow = load<Number>(work.sums[Sum::work] + first) +
                          load<Number>(work.sums[Sum::elastic_energy] + first);
    Number residual = after - before - weight * inflow - dt * physics.downhill * now.h * now.u[0];
    Number scale = before + after + weight * load<Number>(work.sums[Sum::energy_traffic] + first);
    if constexpr (Solver::elastic) {
      residual -=
          physics.relaxation.energy_change_bound(now, dt, physics.solver.critical_slack_squared);
      for (const Cells *cells : {&old, &now}) // σ ∂F/∂σ, which turns rounding in σ into energy
        scale += fluid.G * cells->h * fluid.peterlin(cells->sigma) * trace(cells->sigma);
    }
    const Number relative = residual / (scale + tiny);
    if (any_of(relative > worst.residual))
      for (unsigned k = 0; k < n_lanes<Number> && first + k < work.grid.n_owned; ++k)
        if (lane(relative, k) > worst.residual)
          worst = {lane(relative, k), first + k};
  }
  return worst;
}

} // namespace viscoflume::internal
