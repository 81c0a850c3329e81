#pragma once

#include <viscoflume/scheme/checks/totals.h>
#include <viscoflume/scheme/creep.h>
#include <viscoflume/scheme/factory.h>
#include <viscoflume/scheme/model/failures.h>
#include <viscoflume/scheme/process_list.h>
#include <viscoflume/scheme/step.h>
#include <viscoflume/scheme/step_length.h>

#include <optional>

namespace viscoflume::internal {

/// Chooses Δt, and tries a Step until it holds. It serves any Riemann solver, in lanes of double or
/// of Pack.
template <typename Solver, typename Number>
class FiniteVolumeScheme final : public Scheme<Solver::dim> {
public:
  static constexpr int dim = Solver::dim;

  FiniteVolumeScheme(const Model<dim> &the_model, const SchemeParameters &the_parameters,
                     const Ranks &the_ranks)
      : model(the_model), parameters(the_parameters), ranks(the_ranks), physics(material()) {}

  void attach(const Grid<dim> &grid, Solution<dim> &solution) override {
    processes = {};
    layers.emplace(model, parameters, ranks, grid, solution);
    physics.has_bed = layers->has_bed;
    processes = make_processes<Number>(physics, *layers);
    layers->make_room();
    step().calm_dry_ground();
  }

  void start(const SchemeMemory &memory) override {
    begin(memory);
    processes.tell(&Process::start);
  }

  StepReport advance(const StepRequest &request, SchemeMemory &memory) override {
    begin(memory);
    StepReport report;
    Findings found = take_step(request, memory, report);
    if (found.any_failed)
      fail(found.update.failed_cell);
    report.awake_cells = activity().n_awake();
    step().accept(found);
    book(found, report);
    memory.rate = found.rate;
    memory.greatest_depth = std::max(memory.greatest_depth, found.update.greatest_depth);
    memory.fastest_wave =
        std::max(memory.fastest_wave, found.fastest_wave / std::max(report.dt * found.rate, 1.0));
    return report;
  }

  void check_data(const Span &span) override { processes.tell(&Process::check_data, span); }

  /// Only an attempt shows which slopes the half step drops, and which cells must repeat it.
  const Fields &regime(Span last, const SchemeMemory &memory) override {
    begin(memory);
    last.length = std::min(last.length, parameters.cfl_number / (memory.rate + tiny));
    aim_at({.span = last, .is_for_show = true});
    const bool may_fail = parameters.order == 2;
    while (ranks.max(step().attempt(may_fail).update.new_failures ? 1.0 : 0.0) > 0)
      share_failures();
    return last_regime();
  }

  const Fields &last_regime() const override { return layers->back().regime; }
  const Activity &activity() const override { return layers->back().activity; }

  const Exchange &exchange() const override {
    return model.has_layers() ? layers->whole_exchange : layers->back().exchange;
  }

  Totals<dim> totals() override {
    std::array<double, 3 + dim> sums{};
    for (Workspace<dim> &work : *layers) {
      const auto of_layer = local_totals<Number>(LayerView(physics, work));
      unrolled<3 + dim>([&](int i) { sums[i] += work.weight * of_layer[i]; });
    }
    for (const auto &process : processes.list)
      sums[1] += process->stored_energy();
    ranks.sum(sums);
    return {sums[0], sums[1], sums[2], tabulate<Vector<dim>>([&](int d) { return sums[3 + d]; })};
  }

  std::string tightest_cell() const override {
    const Workspace<dim> &work = *std::ranges::max_element(
        *layers, {}, [](const auto &layer) { return layer.crossing.largest(); });
    return ranks.text_of_largest(work.crossing.largest(), [&] {
      return describe_cell(work.grid, work.solution, work.crossing.tightest_cell());
    });
  }

private:
  using Process = StepProcess<Solver>;

  /// Layers relax in their columns, and their faces take the friction of a laminar film.
  Physics<Solver> material() const {
    FluidParameters relaxing = model.fluid;
    if (model.has_layers())
      relaxing.relaxation_time = std::numeric_limits<double>::infinity();
    return {{model.fluid, parameters.wave_speeds, parameters.formulation},
            Relaxation<dim>(relaxing, model.law.get(), model.shipped_law),
            model.has_layers()
                ? FrictionLaws{FrictionLaw::laminar, false, model.plastic, model.friction.channel}
                : model.friction,
            {{model.fluid.gravity * model.slope_as_force}},
            parameters.order,
            parameters.audit_energy};
  }

  Step<Solver, Number> step() { return {physics, *layers, processes}; }

  void begin(const SchemeMemory &memory) {
    physics.dry_depth = memory.dry_depth();
    clear_failures();
    step().begin();
  }

  void aim_at(const Attempt &attempt) {
    physics.attempt = attempt;
    if (Solver::elastic && parameters.formulation == Formulation::conservative &&
        parameters.wave_speeds == WaveSpeeds::guaranteed)
      physics.solver.critical_slack_squared =
          physics.relaxation.critical_slack_squared(attempt.span.length);
  }

  /// Tries the longest step within its limits, and tightens them until one holds. The waves' limit
  /// is that of the last step, since a sweep needs Δt before its fluxes give the rate. Only the
  /// paper's fluxes do without Δt, and are summed first.
  Findings take_step(const StepRequest &request, SchemeMemory &memory, StepReport &report) {
    const bool is_free = parameters.order == 2 && request.fixed_step == 0;
    const bool is_doubled = is_free && dim == 2; // in 1D that blurs shocks
    Findings found{.rate = memory.rate};
    if (layers->sums_first() || memory.rate == 0) {
      aim_at({.span = {request.time, 0}, .is_doubled = is_doubled});
      found = step().attempt(/*updates=*/false);
      agree(found);
    }
    StepLimits limits(request, parameters.cfl_number, found.rate,
                      [&](const Span &span) { return processes.longest_step(span); });
    const bool may_be_long =
        is_free && parameters.long_steps && physics.friction.is_viscous() && found.rate > 0;
    if (may_be_long)
      limits.allow_long_step(longest_creep(memory.long_step, limits.of_waves(), found.rate));

    for (;; ++report.repeats) {
      Attempt attempt = limits.next();
      attempt.is_doubled = is_doubled;
      Assert(attempt.span.length > 0, dealii::ExcInternalError());
      aim_at(attempt);
      if (layers->sums_first())
        step().update(found);
      else
        found = step().attempt(/*updates=*/true);
      agree(found);
      if (request.fixed_step > 0 && attempt.span.length * found.rate > 1)
        fail_for_fixed_step(attempt.span.length, 1 / found.rate, tightest_cell());
      if (holds(attempt, found, limits)) {
        report.dt = attempt.span.length;
        report.time = request.end_of(report.dt);
        report.is_long = attempt.is_long();
        if (may_be_long)
          memory.long_step = threshold::step_growth * limits.long_step();
        return found;
      }
    }
  }

  /// If not, it tightens the limits. Or it leaves the cells that were not admissible, and their
  /// neighbours, at first order, where theory protects them.
  bool holds(const Attempt &attempt, const Findings &found, StepLimits &limits) {
    const double courant = attempt.span.length * found.rate;
    if (attempt.is_long()) {
      const bool failed = found.any_failed || found.update.new_failures ||
                          !Creep<Solver, Number>::is_gentle(physics, *layers);
      if (ranks.max(failed ? 1.0 : 0.0) == 0)
        return true;
      limits.halve(attempt);
    } else if (courant > 1) {
      limits.tighten(found.rate, threshold::repeated_cfl);
    } else if (found.update.new_failures) {
      share_failures();
      return false;
    } else if (attempt.is_doubled && found.any_failed && courant > 0.5) {
      limits.tighten(found.rate, threshold::repeated_cfl / 2); // where first order is safe
    } else {
      return true;
    }
    clear_failures();
    return false;
  }

  /// A long step grows from the last one, as far as creep allows.
  double longest_creep(double from_last, double of_waves, double wave_rate) {
    const double length = std::max(from_last, of_waves / 2);
    if (length <= of_waves)
      return length;
    double rate = 0;
    for (Workspace<dim> &work : *layers)
      rate = std::max(rate, Creep<Solver, Number>::rate({physics, work}, wave_rate));
    return std::min(parameters.cfl_number / (ranks.max(rate) + tiny), length);
  }

  void clear_failures() {
    for (Workspace<dim> &work : *layers)
      work.failures = {};
  }

  void share_failures() {
    for (Workspace<dim> &work : *layers) {
      if (work.failures.empty())
        work.failures = Fields(1, work.grid.n_slots);
      work.grid.share(work.failures);
    }
  }

  /// Describes the layer that has failed, if this rank has the cell.
  [[noreturn]] void fail(std::optional<Index> cell) const {
    const auto is_sound = [&](const Workspace<dim> &work) {
      return physics.admissible(
          load_tuple<State<dim>, Solver::n_fields>(work.next, cell.value_or(0)));
    };
    const Workspace<dim> &work = *std::find_if_not(layers->begin(), layers->end() - 1, is_sound);
    fail_for_state(work.grid, work.solution, work.next, cell, ranks);
  }

  /// Makes the greatest values and the failures those of all ranks.
  void agree(Findings &found) const {
    UpdateFindings &update = found.update;
    found.any_failed = update.failed_cell.has_value();
    bool any_error = found.error != nullptr;
    ranks.max_of(found.rate, found.fastest_wave, update.greatest_depth, update.top_speed,
                 update.top_creep, update.new_failures, found.any_failed, any_error);
    if (any_error)
      ranks.share_error(found.error);
    if (!std::isfinite(found.rate))
      throw RunError("a wave speed is not finite in " + tightest_cell());
  }

  /// Reports the sums over all ranks.
  void book(const Findings &found, StepReport &report) const {
    Supply &supply = report.supply = found.update.supply;
    supply.add(found.at_boundaries, report.dt);
    supply.energy += found.wall_work;
    report.first_order_cells = found.first_order_cells;
    report.front_energy = found.front_energy;
    report.top_speed = std::max(found.update.top_speed, found.update.top_creep);
    report.energy_residual = found.energy_residual;
    report.worst_cell = found.worst_cell;
    ranks.sum_of(supply.boundary_net, supply.boundary_in, supply.source_net, supply.source_in,
                 supply.energy, report.awake_cells, report.first_order_cells, report.front_energy);
    std::vector<double> volumes;
    for (const Passage &rates : found.passages)
      volumes.insert(volumes.end(), {report.dt * rates.in, report.dt * rates.out});
    ranks.sum(volumes);
    for (std::size_t i = 0; i < volumes.size(); i += 2)
      report.passages.push_back({volumes[i], volumes[i + 1]});
  }

  const Model<dim> model;
  const SchemeParameters parameters;
  const Ranks ranks;
  Physics<Solver> physics; ///< only begin() and aim_at() change it between meshes
  std::optional<Stack<dim>> layers;
  Processes<Solver> processes;
};

template <typename Solver, typename Number>
std::unique_ptr<Scheme<Solver::dim>> make_scheme_for(const Model<Solver::dim> &model,
                                                     const SchemeParameters &parameters,
                                                     const Ranks &ranks) {
  return std::make_unique<FiniteVolumeScheme<Solver, Number>>(model, parameters, ranks);
}

} // namespace viscoflume::internal
