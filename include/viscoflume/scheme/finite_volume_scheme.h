#pragma once

#include <viscoflume/scheme/bed_survey.h>
#include <viscoflume/scheme/boundaries/boundary_loop.h>
#include <viscoflume/scheme/checks/budgets.h>
#include <viscoflume/scheme/checks/failures.h>
#include <viscoflume/scheme/factory.h>
#include <viscoflume/scheme/fronts/front_relaxation.h>
#include <viscoflume/scheme/paper/face_loop.h>
#include <viscoflume/scheme/paper/update.h>
#include <viscoflume/scheme/second_order/predictor.h>
#include <viscoflume/scheme/step_length.h>

#include <optional>

namespace viscoflume::internal {

/// One step of the scheme, for any Riemann solver, in lanes of double or of Pack.
template <typename Solver, typename Number, int order>
class FiniteVolumeScheme final : public Scheme<Solver::dim> {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  FiniteVolumeScheme(const Model<dim> &the_model, const SchemeParameters &the_parameters,
                     const Ranks &the_ranks)
      : model(the_model), parameters(the_parameters), ranks(the_ranks), physics(model, parameters) {
  }

  void attach(const Grid<dim> &grid, Solution<dim> &solution) override {
    std::vector<Index> forced_cells;
    for (const BoundaryFace<dim> &face : grid.boundary_faces)
      if (model.boundaries[face.id]->forced())
        forced_cells.push_back(face.cell);
    if (model.sources) {
      model.sources->attach(grid, visible_beds(grid, solution.bed(), model), ranks);
      forced_cells.insert(forced_cells.end(), model.sources->cells().begin(),
                          model.sources->cells().end());
    }
    work.reset();
    work.emplace(Workspace<Solver>{
        grid, solution, Activity(grid, forced_cells, parameters.skip_still_cells && !physics.audit),
        Fields(physics.audit ? Workspace<Solver>::n_sums : Workspace<Solver>::n_needed(order),
               grid.n_slots),
        solution.state.copy()}); // a cell that sleeps, or is none, must be the same in both
    block_rates.assign(grid.first_ghost / block_size, 0);
    survey_bed();
    if (physics.keeps_exchange)
      work->exchange = Exchange(grid, physics.conservative);
    if (physics.conservative) {
      work->jumps = Fields(ShockSensor<dim, Number>::n_components, grid.n_slots);
      if (dim == 2 && !grid.is_box)
        work->spare_jumps = work->jumps;
    }
    if constexpr (order == 2) {
      work->slopes = Fields(dim * (physics.has_bed ? n + 1 : n), grid.n_slots);
      work->suspect = Fields(1, grid.n_slots);
    }
  }

  StepReport<dim> advance(const StepRequest &request, SchemeMemory &memory) override {
    physics.dry_depth = memory.dry_depth();
    // In 1D they would blur shocks. Faces that friction holds shut are stable only for short ones.
    physics.long_steps =
        dim == 2 && order == 2 && request.fixed_step == 0 && !physics.friction.can_hold();
    work->grid.share(work->solution.state);
    wake(work->activity.follow_ghosts(work->solution.state[0] + work->grid.first_ghost));
    survey_boundaries();
    if (order == 2 || Solver::elastic)
      boundaries().extend_state();
    if (physics.conservative)
      ShockSensor<dim, Number>::survey(*work, physics.dry_depth);
    StepReport<dim> report;
    const Pass pass = order == 1 && !model.has_unsteady_boundary()
                          ? step_by_faces(request, memory.rate, report)
                          : step_by_last_rate(request, memory.rate, report);
    if (pass.any_failed)
      fail_for_state(work->grid, work->solution, work->next, pass.update.failed_cell, ranks);
    accept(pass, report, memory);
    return report;
  }

  void check_data(const Span &span) override {
    survey_boundaries();
    ranks.together([&] {
      model.for_boundaries([&](Boundary<dim> &boundary) {
        boundary.check_tables(span);
        boundary.prepare({span.start, 0});
      });
      if (model.sources) {
        model.sources->check_tables(span);
        model.sources->rates({span.start, 0});
      }
    });
  }

  const Exchange &exchange() const override { return work->exchange; }

  const Activity &activity() const override { return work->activity; }

  Totals<dim> totals() const override {
    auto sums = local_totals<Number>(physics, *work);
    ranks.sum(sums);
    return {sums[0], sums[1], tabulate<Vector<dim>>([&](int d) { return sums[2 + d]; })};
  }

  std::string tightest_cell() const override {
    const double rate = work->grid.n_owned == 0 ? -1 : block_rates[tightest / block_size];
    return ranks.text_of_largest(
        rate, [&] { return describe_cell(work->grid, work->solution, tightest); });
  }

private:
  /// What a pass over the mesh has found.
  struct Pass {
    double rate = 0; ///< 1/(largest safe step)
    double fastest_wave = 0, first_order_cells = 0;
    Supply inflow; ///< through the boundaries, per unit of time
    UpdateResult update;
    bool any_failed = false;
    std::exception_ptr error; ///< from the user's data
  };

  BoundaryLoop<Solver> boundaries() { return {physics, model, *work}; }

  void survey_boundaries() const {
    model.for_boundaries([](Boundary<dim> &boundary) { boundary.survey(); });
  }

  void take_sources(const Span &span, Pass &pass) {
    if (model.sources)
      keep_first_error(pass.error, [&] { work->supply = model.sources->rates(span); });
  }

  void survey_bed() {
    work->grid.share(work->solution.terrain);
    if (physics.has_friction()) {
      work->grips = bed_grips(work->grid, work->solution.bed(), model, ranks, known_grips);
      work->held = {work->grid,
                    [&](const auto &face) { return !model.boundaries[face.id]->forced(); },
                    physics.audit};
    }
    boundaries().attach(ranks);
    boundaries().extend_bed();
    physics.has_bed = is_uneven(work->grid, work->solution.bed(), ranks) || model.slope_in_bed != 0;
    if (physics.has_bed && (order == 2 || Solver::elastic || physics.has_friction()))
      work->roughness = bed_roughness(work->grid, work->solution.bed());
  }

  /// Fills the sums for a step of length dt. At first order they serve any step that is no shorter.
  Pass solve_faces(double time, double dt) {
    Pass pass;
    if (physics.conservative && parameters.wave_speeds == WaveSpeeds::guaranteed)
      physics.solver.give = physics.relaxation.give(dt);
    if (physics.audit)
      clear_sums(0, work->grid.n_slots);
    if constexpr (order == 2) {
      take_sources({time, dt}, pass);
      pass.first_order_cells = Predictor<Solver, Number>::run(physics, *work, dt);
      work->grid.update_ghosts(work->next);
      work->grid.update_ghosts(work->slopes);
    }
    work->held.clear(work->activity);
    pass.fastest_wave = FaceLoop<Solver, Number, order>::run(physics, *work);
    keep_first_error(pass.error, [&] {
      const auto result = boundaries().template add_gains<order>({time, dt});
      pass.inflow = result.supply;
      pass.fastest_wave = std::max(pass.fastest_wave, result.fastest_wave);
    });
    work->held.correct(work->activity, work->sums);
    pass.rate = (physics.long_steps ? 0.5 : 1) * local_rate();
    return pass;
  }

  /// The largest Σ |face| × speed / |K|. A sleeping block keeps the rate that it had.
  double local_rate() {
    const double *const entering = work->sums[Workspace<Solver>::entering];
    const double *const inverse_size = work->grid.inverse_size.data();
    for_each_in(work->activity.cells(), block_size, [&](Index block) {
      Number rate(0.0);
      for (Index first = block; first < block + block_size; first += n_lanes<Number>)
        rate = greater(load<Number>(entering + first) * load<Number>(inverse_size + first), rate);
      block_rates[block / block_size] = largest_lane(rate);
    });
    const auto largest = std::max_element(block_rates.begin(), block_rates.end());
    if (largest == block_rates.end())
      return 0;
    const Index block = Index(largest - block_rates.begin()) * block_size;
    tightest = block;
    for (Index cell = block; cell < std::min(block + block_size, work->grid.n_owned); ++cell)
      if (entering[cell] * inverse_size[cell] == *largest)
        tightest = cell;
    return *largest;
  }

  /// Makes the findings those of all ranks.
  void agree(Pass &pass) const {
    std::array found = {pass.rate,
                        pass.fastest_wave,
                        pass.update.greatest_depth,
                        double(pass.update.new_suspects),
                        double(pass.update.failed_cell.has_value()),
                        double(pass.error != nullptr),
                        pass.update.top_speed};
    ranks.max(found);
    pass.rate = found[0];
    pass.fastest_wave = found[1];
    pass.update.greatest_depth = found[2];
    pass.update.new_suspects = found[3] > 0;
    pass.any_failed = found[4] > 0;
    pass.update.top_speed = found[6];
    if (found[5] > 0)
      ranks.share_error(pass.error);
    if (!std::isfinite(pass.rate))
      throw RunError("a wave speed is not finite in " + tightest_cell());
  }

  void choose_step(const StepRequest &request, double rate, double cfl_number,
                   StepReport<dim> &report) const {
    report.dt = step_length(request, cfl_number, rate, model, ranks);
    report.time = request.end_of(report.dt);
  }

  void refuse_unsafe_fixed_step(const StepRequest &request, double dt, double rate) const {
    if (request.fixed_step > 0 && dt * rate > 1)
      fail_for_fixed_step(dt, 1 / rate, tightest_cell());
  }

  /// The faces give the rate, and so Δt. But they count on the relaxation that Δt will bring, so
  /// they are solved for half the last step, and again if this one turns out shorter still.
  Pass step_by_faces(const StepRequest &request, double last_rate, StepReport<dim> &report) {
    double shortest =
        std::min(request.next_stop - request.time,
                 request.fixed_step > 0 ? request.fixed_step
                                        : parameters.cfl_number / (last_rate + tiny)) /
        2;
    for (;; shortest = report.dt / 2) {
      Pass pass = solve_faces(request.time, shortest);
      agree(pass);
      choose_step(request, pass.rate, parameters.cfl_number, report);
      refuse_unsafe_fixed_step(request, report.dt, pass.rate);
      if (physics.solver.give <= physics.relaxation.give(report.dt)) {
        take_sources({request.time, report.dt}, pass);
        pass.update = Update<Solver, Number, order>::run(physics, *work, report.dt);
        agree(pass);
        return pass;
      }
      clear_sums(0, work->grid.n_slots);
    }
  }

  /// The predictor and the means of data need Δt before the faces give the rate, so Δt follows the
  /// rate of the last step, and the step is repeated if that proves unsafe. It is repeated too if
  /// it leaves a cell inadmissible, with that cell and its neighbours at first order, where theory
  /// protects them.
  Pass step_by_last_rate(const StepRequest &request, double last_rate, StepReport<dim> &report) {
    clear_suspects();
    if (last_rate == 0) {
      Pass probe = solve_faces(request.time, 0);
      agree(probe);
      last_rate = probe.rate;
      clear_sums(0, work->grid.n_slots);
    }
    choose_step(request, last_rate, parameters.cfl_number, report);
    for (;; ++report.repeats) {
      if (physics.conservative) // each attempt leaves its inflow in the outside slots
        boundaries().extend_state();
      Pass pass = solve_faces(request.time, report.dt);
      if (order == 1)
        take_sources({request.time, report.dt}, pass);
      pass.update = Update<Solver, Number, order>::run(physics, *work, report.dt);
      agree(pass);
      refuse_unsafe_fixed_step(request, report.dt, pass.rate);
      if (report.dt * pass.rate > 1) {
        clear_suspects(/*everywhere=*/true);
        choose_step(request, pass.rate, std::min(parameters.cfl_number, 0.9), report);
      } else if (physics.long_steps && pass.any_failed && !pass.update.new_suspects &&
                 report.dt * pass.rate > 0.5) {
        clear_suspects(/*everywhere=*/true); // theory protects first order in half of a long step
        choose_step(request, pass.rate, 0.45, report);
      } else if (pass.update.new_suspects) {
        work->any_suspect = true;
        work->grid.share(work->suspect);
      } else {
        return pass;
      }
    }
  }

  void clear_sums(Index first, Index count) {
    for (int sum = 0; sum < work->sums.n_components(); ++sum)
      std::fill_n(work->sums[sum] + first, count, 0.0);
  }

  /// While they slept, faces nearby added to their sums.
  void wake(std::span<const Index> blocks) {
    for (const Index block : blocks)
      clear_sums(block, block_size);
  }

  void clear_suspects(bool everywhere = false) {
    if (order == 2 && (std::exchange(work->any_suspect, false) || everywhere))
      std::fill_n(work->suspect[0], work->grid.n_slots, 0.0);
  }

  void accept(const Pass &pass, StepReport<dim> &report, SchemeMemory &memory) {
    if (physics.audit) {
      const AuditResult worst = audit_energy<Number>(physics, *work, report.dt);
      report.energy_residual = ranks.max(worst.residual);
      const bool is_here = worst.residual == report.energy_residual;
      const bool is_first = -ranks.max(is_here ? -ranks.rank() : -ranks.size()) == ranks.rank();
      report.worst_cell = is_first ? work->grid.centre(worst.cell) : Point<dim>();
      ranks.sum(report.worst_cell.components);
    }
    double front_energy = 0;
    if constexpr (Solver::elastic)
      if (parameters.relax_fronts)
        front_energy = FrontRelaxation<Solver, Number>::run(physics, *work, report.dt);
    const Supply &edges = pass.inflow, &inner = pass.update.supply;
    std::array sums = {report.dt * edges.boundary_net,
                       report.dt * edges.boundary_in,
                       inner.source_net,
                       inner.source_in,
                       report.dt * edges.energy + inner.energy,
                       pass.first_order_cells,
                       front_energy};
    ranks.sum(sums);
    report.supply = {sums[0], sums[1], sums[2], sums[3], sums[4]};
    report.first_order_cells = sums[5];
    report.front_energy = sums[6];
    report.top_speed = pass.update.top_speed;

    memory.rate = pass.rate;
    memory.greatest_depth = std::max(memory.greatest_depth, pass.update.greatest_depth);
    memory.fastest_wave = std::max(memory.fastest_wave, pass.fastest_wave);

    std::swap(work->solution.state, work->next);
    wake(work->activity.settle());
  }

  const Model<dim> model;
  const SchemeParameters parameters;
  const Ranks ranks;
  Physics<Solver> physics;
  std::optional<Workspace<Solver>> work;
  CellCache<Grip<>> known_grips;
  std::vector<double> block_rates;
  Index tightest = 0;
};

template <typename Solver, typename Number>
std::unique_ptr<Scheme<Solver::dim>> make_scheme_for(const Model<Solver::dim> &model,
                                                     const SchemeParameters &parameters,
                                                     const Ranks &ranks) {
  if (parameters.order == 1)
    return std::make_unique<FiniteVolumeScheme<Solver, Number, 1>>(model, parameters, ranks);
  return std::make_unique<FiniteVolumeScheme<Solver, Number, 2>>(model, parameters, ranks);
}

} // namespace viscoflume::internal
