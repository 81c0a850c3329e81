#include <viscoflume/driver.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/progress_line.h>
#include <viscoflume/output/schedule.h>
#include <viscoflume/output/stopwatch.h>
#include <viscoflume/scheme/checks/cautions.h>

#include <atomic>
#include <iostream>

namespace viscoflume {

namespace {
std::atomic<bool> stop_requested = false, has_state_to_keep = false;
}

void request_stop() noexcept {
  stop_requested = true;
}

namespace internal {

bool is_setting_up() noexcept {
  return !has_state_to_keep;
}

template <int dim>
Driver<dim>::Driver(Settings the_settings, Extensions<dim> the_extensions, MPI_Comm communicator)
    : settings(std::move(the_settings)), extensions(std::move(the_extensions)), ranks(communicator),
      problem(settings, extensions, ranks),
      results(settings, problem, ranks,
              [this](const std::string &topic, const std::string &text) { warn_now(topic, text); }),
      the_mesh(problem.domain, ranks, problem.blocks),
      beds(problem.domain, problem.bed, problem.adaptivity.levels),
      adaptivity(the_mesh, problem.adaptivity, problem.model, beds, settings.scheme, ranks),
      scheme(make_scheme(problem.model, problem.scheme, ranks)) {}

template <int dim>
Summary Driver<dim>::run(const RunOptions &options) {
  results.follow_mesh(the_mesh.grid());
  if (options.resume)
    resume();
  else
    start(options);

  try {
    time_loop(options.quiet);
  } catch (const std::runtime_error &error) {
    // Only these two are thrown on all ranks. By now even bad input is a failure of the run.
    if (dynamic_cast<const RunError *>(&error) == nullptr &&
        dynamic_cast<const InputError *>(&error) == nullptr)
      throw;
    keep_last_good_state("at t = " + rounded(progress.time) + ", after " + exact(progress.step) +
                         " steps: " + error.what());
  }

  if (stopped) {
    const std::string message = "stopped at t = " + rounded(progress.time) +
                                " with a checkpoint in " + settings.output.directory.text +
                                "; go on with --resume";
    results.close(now(), scheme->totals(), "stopped", message);
    throw RunError(message);
  }
  Summary summary = results.close(now(), scheme->totals(), "done", "");
  if (!options.quiet && ranks.is_root())
    std::cout << summary.text() << std::flush;
  return summary;
}

template <int dim>
void Driver<dim>::time_loop(bool quiet) {
  const auto &output = settings.output;
  const double end = settings.time.end.value;
  double next_snapshot = next_multiple(output.interval, progress.time, end);
  double next_checkpoint = next_multiple(output.checkpoint_interval, progress.time, end);
  ProgressLine line(!quiet && ranks.is_root(), progress.time, end);

  observe();
  while (progress.time < end && !stopped) {
    step(next_snapshot);
    if (adaptivity.due((progress.time - progress.last_remesh_time) * progress.memory.fastest_wave))
      remesh();
    else
      rebalance();

    if (progress.time == next_snapshot) {
      record(/*with_snapshot=*/true);
      next_snapshot = next_multiple(output.interval, progress.time, end);
    } else if (std::uint64_t(progress.step) % output.history_steps == 0) {
      record(/*with_snapshot=*/false);
    }
    observe();
    line.show(progress, the_mesh.grid().n_global_cells);

    stopped = ranks.max(stop_requested.exchange(false) ? 1.0 : 0.0) > 0 && progress.time < end;
    if (stopped || (output.checkpoint_interval > 0 && progress.time >= next_checkpoint)) {
      checkpoint();
      next_checkpoint = next_multiple(output.checkpoint_interval, progress.time, end);
    }
  }
}

template <int dim>
void Driver<dim>::start(const RunOptions &options) {
  adaptivity.refine_initially(solution, [&, known = KnownCells<dim>()]() mutable {
    return project(the_mesh.grid(), problem.model, beds, problem.initial, ranks, known);
  });
  follow_mesh();
  scheme->check_data({progress.time, settings.time.end.value - progress.time});
  const Totals<dim> totals = scheme->totals();
  progress.block_width = the_mesh.blocks().width;
  progress.initial_mass = totals.mass;
  progress.initial_energy = totals.free_energy;
  progress.memory.greatest_depth = greatest_depth(the_mesh.grid(), solution, ranks);

  open_results(nullptr, options.overwrite);
  record(/*with_snapshot=*/true);
}

template <int dim>
void Driver<dim>::resume() {
  const Checkpoint saved = results.latest_checkpoint();
  progress = saved.progress;
  if (progress.time > settings.time.end.value)
    settings.time.end.source.refuse("The checkpoint is later, at t = " + exact(progress.time) +
                                    ".");
  // An adaptive mesh is made of its blocks, and goes on in them.
  if (const auto blocks = Blocks<dim>::fitting(
          problem.domain, unsigned(std::clamp(progress.block_width, 1.0, 64.0)));
      problem.adaptivity.levels > 0 && !extensions.shows_cells &&
      blocks.width != the_mesh.blocks().width)
    the_mesh.reset(blocks);
  progress.block_width = the_mesh.blocks().width;
  solution = restore(saved, the_mesh, problem.model, problem.adaptivity.levels, ranks);
  follow_mesh();
  scheme->check_data({progress.time, settings.time.end.value - progress.time});

  if (!saved.warning.empty() && ranks.is_root())
    std::cerr << "viscoflume: " << saved.warning << "; resuming from " << saved.file.string()
              << "\n";
  open_results(&saved, false);
}

template <int dim>
void Driver<dim>::step(double next_stop) {
  const Stopwatch stopwatch(progress.loop_seconds);
  results.before_step(now());
  const StepReport<dim> report =
      scheme->advance({progress.time, next_stop, settings.time.step}, progress.memory);
  progress.record(report, the_mesh.grid().n_global_cells, settings.scheme.audit_energy);
  results.after_step(now(), scheme->exchange());

  // A few tiny steps may be a stiff start. Many mean a run that can never end.
  constexpr int most_tiny_steps = 1000;
  n_tiny_steps = report.dt < 1e-12 * settings.time.end.value ? n_tiny_steps + 1 : 0;
  if (n_tiny_steps > most_tiny_steps)
    throw RunError("the step has collapsed to " + rounded(report.dt) + " in " +
                   scheme->tightest_cell());
  watch_polymer();
  watch_open_boundaries();
}

template <int dim>
void Driver<dim>::watch_open_boundaries() {
  if (!progress.warnings.contains("open"))
    warn_now("open", explain_open_inflow(problem.model, problem.domain, progress.passages,
                                         progress.initial_mass + progress.supply.source_in));
}

template <int dim>
void Driver<dim>::watch_polymer() {
  constexpr std::uint64_t steps_between_looks = 100;
  if (!problem.model.elastic() || std::uint64_t(progress.step) % steps_between_looks != 0)
    return;
  if (settings.time.step == 0 && !progress.warnings.contains("steps"))
    warn_now("steps", explain_short_steps(the_mesh.grid(), solution, problem.model.fluid, ranks));
  // Friction draws the incoming wave back, and damps an echo.
  if (!problem.model.friction.any() && !progress.warnings.contains("echo"))
    warn_now("echo", explain_reflection(the_mesh.grid(), solution, problem.model, ranks));
  if constexpr (dim == 2)
    if (!progress.warnings.contains("edge"))
      warn_now("edge", explain_fraying(the_mesh.grid(), solution, problem.model.fluid, ranks));
}

template <int dim>
void Driver<dim>::warn(const std::string &topic, const std::string &text) {
  if (progress.warnings.emplace(topic, text).second && ranks.is_root())
    std::cerr << "viscoflume: warning: " << text << "\n";
}

template <int dim>
void Driver<dim>::warn_now(const std::string &topic, const std::optional<std::string> &text) {
  if (text)
    warn(topic, "at t = " + rounded(progress.time) + " " + *text);
}

template <int dim>
void Driver<dim>::open_results(const Checkpoint *resumed, bool overwrite) {
  has_state_to_keep = true;
  results.open(resumed, overwrite);
  std::erase_if(progress.warnings,
                [](const auto &warning) { return warning.first.starts_with("input"); });
  int number = 100; // so that they sort in their order
  for (const auto *texts : {&settings.warnings, &problem.geography.warnings})
    for (const std::string &text : *texts)
      warn("input" + std::to_string(number++), text);
}

template <int dim>
void Driver<dim>::follow_mesh() {
  results.follow_mesh(the_mesh.grid());
  scheme->attach(the_mesh.grid(), solution);
  balance.reset();
}

template <int dim>
typename Adaptivity<dim>::Work Driver<dim>::work() const {
  return [&activity = scheme->activity()](Index cell) {
    return activity.awake(cell) ? 1 : Balance::still_cell;
  };
}

template <int dim>
void Driver<dim>::rebalance() {
  if (dim == 1 || ranks.size() == 1 || extensions.shows_cells ||
      std::uint64_t(progress.step) % Balance::steps_between_looks != 0)
    return;
  const Stopwatch stopwatch(progress.loop_seconds);
  if (!balance.due(scheme->activity().n_awake(), the_mesh.grid().first_ghost, ranks))
    return;
  adaptivity.rebalance(solution, work());
  follow_mesh();
  progress.rebalancings += 1;
}

template <int dim>
void Driver<dim>::remesh() {
  const Stopwatch stopwatch(progress.loop_seconds);
  try {
    if (adaptivity.adapt(solution, progress.time, progress.memory.dry_depth(), work())) {
      follow_mesh();
      progress.remeshings += 1;
      progress.memory.rate = progress.memory.fastest_wave = 0;
    }
  } catch (const InputError &) {
    follow_mesh(); // it may have changed, and the last good state is still to be written
    throw;
  }
  progress.last_remesh_time = progress.time;
}

template <int dim>
void Driver<dim>::record(bool with_snapshot) {
  const Stopwatch stopwatch(progress.output_seconds);
  if (std::exchange(last_logged_step, progress.step) != progress.step)
    results.log(now(), scheme->totals());
  if (with_snapshot && std::exchange(last_snapshot_step, progress.step) != progress.step)
    results.snapshot(now());
}

template <int dim>
void Driver<dim>::checkpoint() {
  const Stopwatch stopwatch(progress.output_seconds);
  results.checkpoint(now());
}

template <int dim>
void Driver<dim>::observe() const {
  if (extensions.observer)
    ranks.together(extensions.observer);
}

template <int dim>
void Driver<dim>::keep_last_good_state(const std::string &message) {
  try {
    record(/*with_snapshot=*/true);
    results.close(now(), scheme->totals(), "failed", message);
  } catch (const RunError &) {
    throw RunError(message); // the disk is at fault, and the first error says so
  }
  throw RunError(message + "\n  The last good state is the last snapshot in " +
                 settings.output.directory.text + ".");
}

template class Driver<1>;
template class Driver<2>;

} // namespace internal
} // namespace viscoflume
