#pragma once

#include <viscoflume/scheme/processes/friction/held_force.h>
#include <viscoflume/scheme/processes/hidden_energy.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// Checks the paper's inequality (15) in each column: F(new) − F(old) + Δt div G − Δt D ≤ 0.
template <typename Solver, typename Number>
class Audit final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  Audit(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), held_force(stack.grid, stack.model),
        hidden(stack.model, stack.back().solution.fields) {
    stack.needs.all_cells = true;
    stack.needs.held = physics.friction.any();
    stack.keep_all_awake();
  }

  /// Finds the worst residual, relative to the size of its terms.
  void complete(Findings &found) override {
    const Stack<dim> &stack = this->layers;
    const Grid<dim> &grid = stack.grid;
    Fields terms(2, grid.n_slots);
    for (Workspace<dim> &work : this->layers) {
      const LayerView<Solver> layer(this->present, work);
      if (stack.needs.held)
        held_force.add_work(work, work.sums[Sum::work]);
      for_cells<Number>(all_cells(grid), [&](const auto &cells) {
        cells.add(as<Vector<2>>(terms), Number(work.weight) * residual_and_scale(layer, cells));
      });
    }

    double worst = -std::numeric_limits<double>::max(), created = -found.wall_work, scale = 0;
    Index worst_cell = 0;
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      created += terms[0][cell] / grid.inverse_size[cell];
      scale += terms[1][cell] / grid.inverse_size[cell];
      if (const double relative = terms[0][cell] / (terms[1][cell] + tiny); relative > worst)
        std::tie(worst, worst_cell) = std::pair(relative, cell);
    }
    const Ranks &ranks = stack.ranks;
    if (stack.model.diffuses() || stack.model.steep) { // energy passes between cells unbooked
      ranks.sum_of(created, scale);
      worst = created / (scale + tiny);
    }
    found.energy_residual = ranks.max(worst);
    const int asked = worst == found.energy_residual ? ranks.rank() : ranks.size();
    if (-ranks.max(-asked) == ranks.rank())
      std::ranges::copy(grid.centre(worst_cell).components, found.worst_cell.components.begin());
    ranks.sum(found.worst_cell.components);
  }

private:
  using Sum = Sums<Solver::n_fields>;

  Vector<2, Number> residual_and_scale(const LayerView<Solver> &layer,
                                       const Stencil<dim, Number> &cells) const {
    const Physics<Solver> &physics = layer.physics;
    const auto &fluid = physics.fluid();
    const Fields &old_fields = layer.work.solution.state;
    const auto energy = [&](const State<dim, Number> &state, const auto &fields) {
      return fluid.free_energy(state, Number(0.0)) +
             state.h * (hidden.of_polymer(fields) + 0.5 * hidden.vertical_squared(fields, state.u));
    };
    const auto sum = [&](int which) { return cells.read(layer.sum(which)); };
    const State<dim, Number> old = cells.read(layer.old), next = cells.read(layer.next);
    const Number before = energy(old, cells.reader(old_fields)),
                 after = energy(next, cells.reader(layer.work.next));
    const Number weight = physics.dt() * cells.inverse_size();

    Number residual = after - before - weight * (sum(Sum::work) + sum(Sum::elastic_energy)) -
                      physics.dt() * physics.downhill[0] * next.h * next.u[0];
    Number scale = before + after + weight * sum(Sum::energy_traffic);
    if constexpr (Solver::elastic) {
      if (layer.work.model.modes.empty()) // or else 0 is the bound
        residual -= physics.relaxation.energy_change_bound(next, physics.dt(),
                                                           physics.solver.critical_slack_squared);
      for (const auto *state : {&old, &next}) // σ ∂F/∂σ, which turns rounding in σ into energy
        scale += fluid.G * state->h * fluid.peterlin(state->sigma) * trace(state->sigma);
      if (hidden.has_polymer()) { // which comes and goes with the mass
        const Number own = hidden.of_polymer(cells.reader(old_fields));
        const Number gained = weight * sum(0), mass = abs(old.h + gained) + tiny;
        residual -= gained * own;
        layer.work.exchange.for_parcels(
            cells, old_fields, Number(weight / mass), [&](const Number &share, const auto &read) {
              residual -= share * mass * (hidden.of_polymer(read) - own);
            });
      }
    }
    return {{residual, scale}};
  }

  const HeldForce<dim> held_force;
  const HiddenEnergy<dim> hidden;
};

} // namespace viscoflume::internal
