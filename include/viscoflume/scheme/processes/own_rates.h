#pragma once

#include <viscoflume/scheme/model/failures.h>
#include <viscoflume/scheme/processes/tracer_slopes.h>

namespace viscoflume::internal {

/// Puts a program's own Processes into a step. Their forces and sources join those of the half
/// step, and act with the rates of the state that it leaves. Their reactions take half of the step
/// before the transport and half after it: together the trapezoidal rule.
template <typename Solver, typename Number>
class OwnRates final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  OwnRates(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), grid(stack.grid), of_layers(stack.size()),
        tracers(stack.back().solution.fields.tracers()) {
    stack.needs.forces = stack.needs.span = true;
    stack.keep_all_awake();
    for (Index cell = 0; cell < grid.n_owned; ++cell)
      places.push_back(stack.model.sample(grid, stack.back().solution, cell, 0));
    for (Workspace<dim> &work : stack) {
      Arrays &own = of_layers[work.layer];
      own.early.resize(grid.n_owned);
      own.late = Fields(dim, grid.n_slots);
      own.supply = Fields(1, grid.n_slots);
      own.departure = own.midway =
          Fields(tracers.empty() ? 0 : work.next.n_components(), grid.n_slots);
    }
  }

  void begin() override { knows_early_rates = false; }

  /// A source must also not start waves that cross its cell.
  double longest_step(const Span &span) override {
    double length = span.length;
    this->layers.ranks.together([&] {
      find_early_rates(span.start);
      for_all([&](Workspace<dim> &work, Arrays &own, Index cell) {
        const CellSample<dim> now = sample(work, cell, span.start, work.solution.state);
        for (const auto &process : work.model.own_processes)
          if (const double limit = process->longest_step(now); limit > 0)
            length = std::min(length, limit);
          else
            throw RunError("a process allows no step in " +
                           describe_cell(grid, work.solution, cell));
        if (const double rate = own.early[cell].depth; rate > 0)
          length = std::min(
              length,
              step_of_source(work.model.fluid.gravity,
                             rate / power(grid.shape(cell).outline.plan_size(), 2.0 / dim)));
      });
    });
    return -this->layers.ranks.max(-length);
  }

  void prepare(Findings &found) override {
    keep_first_error(found.error, [&] { find_early_rates(this->present.attempt.span.start); });
    for (Workspace<dim> &work : this->layers) {
      Arrays &own = of_layers[work.layer];
      own.given_supply = std::exchange(work.supply, own.supply[0]);
      for (Index cell = 0; cell < grid.n_owned; ++cell)
        keep(own, cell, own.early[cell]);
      if (!tracers.empty())
        set_out(work, own);
    }
  }

  void predict(const LayerView<Solver> &layer, const Part<dim> &part) override {
    for_cells<Number>(part, [&](const auto &cells) {
      cells.add(layer.half_step.u(),
                layer.physics.dt() / 2 *
                    cells.read(as<Vector<dim>>(of_layers[layer.work.layer].late)));
    });
  }

  void start_sums(const LayerView<Solver> &layer, const Part<dim> &part, Findings &found) override {
    Arrays &own = of_layers[layer.work.layer];
    keep_first_error(found.error, [&] {
      for (Index index = part.begin; index < std::min(part.end, grid.n_owned); ++index) {
        const auto cell = part.cell(index);
        if (layer.physics.order == 2) {
          CellSample<dim> midway = sample(layer.work, index, layer.physics.attempt.span.middle(),
                                          layer.work.solution.state);
          unrolled<Solver::n_fields>(
              [&](int i) { midway.state[i] = cell.read(layer.half_step)[i]; });
          read_tracers(own.midway, index, midway);
          keep(own, index, rates_in(layer.work, index, midway));
        }
        cell.add(layer.forces, places[index].size * cell.read(as<Vector<dim>>(own.late)));
      }
    });
  }

  void complete(Findings &found) override {
    this->layers.ranks.together([&] {
      for_all([&](Workspace<dim> &work, Arrays &own, Index cell) {
        book_work(work, own, cell, found);
        if (!tracers.empty())
          arrive(work, cell);
      });
    });
  }

private:
  /// Of one layer.
  struct Arrays {
    std::vector<Rates<dim>> early;        ///< of the old state
    Fields late, supply;                  ///< the acceleration and the whole supply, as last found
    const double *given_supply = nullptr; ///< that of the model's Sources
    Fields departure, midway;             ///< tracers, in the columns that they have in a state
  };

  template <typename Visit>
  void for_all(const Visit &visit) {
    for (Workspace<dim> &work : this->layers)
      for (Index cell = 0; cell < grid.n_owned; ++cell)
        visit(work, of_layers[work.layer], cell);
  }

  CellSample<dim> sample(const Workspace<dim> &work, Index cell, double time,
                         const Fields &state) const {
    CellSample<dim> result = places[cell];
    result.time = time;
    unrolled<Solver::n_fields>([&](int i) { result.state[i] = state[i][cell]; });
    if (work.model.has_layers()) {
      result.z = work.model.layering.z[work.layer];
      result.share = work.weight;
    }
    read_tracers(state, cell, result);
    return result;
  }

  void read_tracers(const Fields &state, Index cell, CellSample<dim> &into) const {
    for (std::size_t t = 0; t < tracers.size(); ++t)
      into.tracers[t] = state[tracers[t].column][cell];
  }

  Rates<dim> rates_in(const Workspace<dim> &work, Index cell, const CellSample<dim> &now) const {
    Rates<dim> rates = work.model.own_rates(now);
    if (now.state.h <= this->present.dry_depth)
      rates = {{}, rates.depth};
    const double all = rates.depth + dot(rates.acceleration, rates.acceleration);
    if (!std::isfinite(std::accumulate(rates.tracers.begin(), rates.tracers.end(), all)))
      throw RunError("a process gives a rate that is not finite in " +
                     describe_cell(grid, work.solution, cell));
    return rates;
  }

  void find_early_rates(double time) {
    if (!std::exchange(knows_early_rates, true))
      for_all([&](Workspace<dim> &work, Arrays &own, Index cell) {
        own.early[cell] = rates_in(work, cell, sample(work, cell, time, work.solution.state));
      });
  }

  static void keep(Arrays &own, Index cell, const Rates<dim> &rates) {
    store_tuple<dim>(own.late.view(), cell, rates.acceleration);
    own.supply[0][cell] = rates.depth + (own.given_supply != nullptr ? own.given_supply[cell] : 0);
  }

  /// The explicit half of the reactions, and the tracers half a step on.
  void set_out(Workspace<dim> &work, Arrays &own) const {
    const double dt = this->present.dt();
    own.departure = work.solution.state;
    for (std::size_t t = 0; t < tracers.size(); ++t)
      for (Index cell = 0; cell < grid.n_owned; ++cell)
        own.departure[tracers[t].column][cell] += dt / 2 * own.early[cell].tracers[t];
    grid.share(own.departure);
    work.departure = &own.departure;
    for (const StoredField &tracer : tracers)
      for_stencils<Number>(all_cells(grid), [&](const auto &cells) {
        const Number loss = dot(cells.read(as<Vector<dim>>(work.solution.state, 1)),
                                carried_slope(work, cells, tracer.column, this->present.dry_depth));
        cells.write(own.midway[tracer.column],
                    cells.read(own.departure[tracer.column]) - dt / 2 * loss);
      });
  }

  /// The implicit half, by two passes of its fixed point.
  void arrive(Workspace<dim> &work, Index cell) const {
    CellSample<dim> now = sample(work, cell, this->present.attempt.span.end(), work.next);
    const auto carried = now.tracers;
    for (int pass = 0; pass < 2; ++pass) {
      const Rates<dim> rates = rates_in(work, cell, now);
      for (std::size_t t = 0; t < tracers.size(); ++t)
        work.next[tracers[t].column][cell] = now.tracers[t] =
            carried[t] + this->present.dt() / 2 * rates.tracers[t];
    }
  }

  /// With the new momentum at first order, as its inequality has it, and else with the mean.
  void book_work(Workspace<dim> &work, const Arrays &own, Index cell, Findings &found) const {
    const auto power_in = [&](const Fields &state) {
      return places[cell].size * state[0][cell] *
             dot(load_tuple<Vector<dim>>(state, cell, 1), load_tuple<Vector<dim>>(own.late, cell));
    };
    const double power = std::lerp(power_in(work.next), power_in(work.solution.state),
                                   this->present.order == 1 ? 0 : 0.5);
    found.update.supply.energy += work.weight * this->present.dt() * power;
    if (this->present.audits)
      work.sums[Sums<Solver::n_fields>::work][cell] += power;
  }

  const Grid<dim> &grid;
  std::vector<Arrays> of_layers;
  const std::span<const StoredField> tracers;
  std::vector<CellSample<dim>> places; ///< what of each cell stays
  bool knows_early_rates = false;
};

} // namespace viscoflume::internal
