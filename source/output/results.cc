#include <viscoflume/formats/output_file.h>
#include <viscoflume/mesh/memory.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/output/identity.h>
#include <viscoflume/output/results.h>

namespace viscoflume::internal {

namespace fs = std::filesystem;

namespace {

std::string time_mark(std::size_t snapshot) {
  return "time_of_snapshot_" + std::to_string(snapshot);
}

} // namespace

template <int dim>
Results<dim>::Results(const Settings &settings, const Problem<dim> &problem,
                      const Destination &destination, Warn warn)
    : context{destination, settings, problem, std::move(warn)} {
  for (const auto make : {make_history<dim>, make_gauges<dim>, make_sections<dim>,
                          make_csv_snapshots<dim>, make_vtu_snapshots<dim>, make_tif_snapshots<dim>,
                          make_layer_snapshots<dim>, make_peaks<dim>, make_exact_solution<dim>})
    products.push_back(make(context));
}

template <int dim>
void Results<dim>::follow_mesh(const Grid<dim> &grid) {
  for (const auto &product : products)
    product->follow_mesh(grid);
}

template <int dim>
const Identity &Results<dim>::identity() {
  if (known_identity.empty())
    known_identity = identity_of(context.problem, context.settings, context.ranks);
  return known_identity;
}

template <int dim>
void Results<dim>::open(const Checkpoint *resumed, bool overwrites) {
  const OutputPosition position = resumed != nullptr ? resumed->outputs : OutputPosition();
  FilePlan plan{.n_snapshots_kept = position.n_snapshots()};
  for (const auto &product : products) {
    product->check();
    product->plan(position, plan);
  }
  context.on_disk([&] {
    using enum Directory::Start;
    directory.open(context.settings, plan,
                   resumed != nullptr ? resume
                   : overwrites       ? overwrite
                                      : fresh);
    if (resumed != nullptr && !resumed->warning.empty()) { // or it would push out the good one
      fs::path aside = context.directory / "damaged.vfc";
      for (int number = 2; fs::exists(aside); ++number)
        aside.replace_filename("damaged-" + std::to_string(number) + ".vfc");
      fs::rename(checkpoint_files(context.directory)[0], aside);
    }
  });
  for (std::size_t number = 0; number < position.n_snapshots(); ++number)
    snapshot_times.push_back(
        position.marks.contains(time_mark(number)) ? position.mark(time_mark(number)) : NAN);
  for (const auto &product : products)
    product->open(position);
}

template <int dim>
void Results<dim>::before_step(const Moment<dim> &moment) {
  for (const auto &product : products)
    product->before_step(moment);
}

template <int dim>
void Results<dim>::after_step(const Moment<dim> &moment, const Exchange &exchange) {
  for (const auto &product : products)
    product->after_step(moment, exchange);
}

template <int dim>
void Results<dim>::log(const Moment<dim> &moment, const Totals<dim> &totals) {
  for (const auto &product : products)
    product->log(moment, totals);
}

template <int dim>
void Results<dim>::snapshot(const Moment<dim> &moment) {
  for (const auto &product : products)
    product->snapshot(moment, snapshot_times.size());
  snapshot_times.push_back(moment.progress.time);
}

template <int dim>
void Results<dim>::checkpoint(const Moment<dim> &moment) {
  OutputPosition position;
  position.marks["snapshots"] = double(snapshot_times.size());
  for (std::size_t number = 0; number < snapshot_times.size(); ++number)
    if (!std::isnan(snapshot_times[number]))
      position.marks[time_mark(number)] = snapshot_times[number];
  for (const auto &product : products)
    product->save(moment, position);
  write_checkpoint(context.directory, {identity(), moment.progress, position}, moment);
}

template <int dim>
PeakFigures Results<dim>::measure(const Moment<dim> &moment) {
  PeakFigures figures{};
  for (const auto &product : products)
    product->measure(moment, figures);
  return figures;
}

template <int dim>
Summary Results<dim>::close(const Moment<dim> &moment, const Totals<dim> &totals,
                            const std::string &status, const std::string &message) {
  Summary summary;
  summary.status = status;
  summary.message = message;
  summary.directory = context.writes_files ? context.directory.string() : "";
  summary.snapshot_times = snapshot_times;
  if constexpr (dim == 2)
    summary.map = {lattice_for(context.problem), context.problem.geography.system,
                   context.problem.domain.box.has_value()};
  summary.dimension = dim;
  summary.order = context.settings.scheme.order;
  summary.n_layers = moment.model.layering.size;
  summary.regime = {moment.progress.motion, moment.model};
  summary.can_stop = moment.model.friction.can_hold();
  summary.n_ranks = context.ranks.size();
  summary.cells = double(moment.grid.n_global_cells);
  summary.cells_without_data = context.problem.domain.n_cells_without_data();
  summary.start_date = context.problem.start_date;
  summary.mass = totals.mass;
  summary.free_energy = totals.free_energy;
  for (unsigned id = 0; id < moment.progress.passages.size(); ++id)
    if (const Passage &passage = moment.progress.passages[id]; passage.in + passage.out > 0)
      summary.boundaries[context.problem.domain.boundary_name(id)] += passage;
  summary.peak_memory = context.ranks.sum(peak_memory());
  for (const auto &product : products)
    product->close(moment, summary);
  summary.progress = moment.progress; // with their warnings
  context.on_disk([&] {
    write_file(context.directory / "summary.json", summary.json());
    directory.close();
  });
  return summary;
}

template class Results<1>;
template class Results<2>;

} // namespace viscoflume::internal
