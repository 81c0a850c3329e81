#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/identity.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/output/results.h>
#include <viscoflume/mesh/memory.h>
#include <viscoflume/version.h>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

/// deal.II writes VTU points in single precision, which map coordinates would leave too coarse.
/// The origin is 0 unless that is so; then it is a round point just below the domain.
template <int dim>
Point<dim> choose_vtu_origin(const Domain<dim> &domain) {
  const Box<dim> bounds = domain.bounds();
  return tabulate<Point<dim>>([&](int d) {
    const double extent = bounds.upper[d] - bounds.lower[d];
    const double unit = std::pow(10.0, std::ceil(std::log10(extent)));
    return std::abs(bounds.lower[d]) < 100 * extent ? 0 : unit * std::floor(bounds.lower[d] / unit);
  });
}

OutputFile continue_table(const fs::path &file, double length, const std::string &header) {
  OutputFile table = OutputFile::continuing(file, whole_lines_within(file, std::uintmax_t(length)));
  if (table.size() == 0)
    table.write(header);
  return table;
}

} // namespace

template <int dim>
Results<dim>::Results(const Settings &the_settings, const Problem<dim> &the_problem,
                      const Ranks &the_ranks)
    : settings(the_settings), problem(the_problem), ranks(the_ranks),
      directory(settings.output.directory), vtu_origin(choose_vtu_origin(problem.domain)),
      gauges(problem.gauges) {
  if (!settings.output.exact_solution)
    return;
  const Source &request = settings.source(settings.output.exact_solution);
  if constexpr (dim == 1)
    exact.emplace(problem, request);
  else
    request.refuse("The exact solution is 1D only.");
}

template <int dim>
void Results<dim>::follow_mesh(const Grid<dim> &grid) {
  if (const Point<dim> *const lost = gauges.locate(grid, ranks))
    settings.source(settings.output.gauges)
        .refuse("The gauge at " + describe(*lost) + " is outside the domain.");
}

template <int dim>
Checkpoint Results<dim>::latest_checkpoint() const {
  return open_checkpoint(directory, identity_of(problem, settings), ranks);
}

template <int dim>
void Results<dim>::open(const Checkpoint *resumed, bool overwrite) {
  if (resumed != nullptr)
    position = resumed->outputs;
  ranks.on_root([&] {
    claim_directory(settings.source(settings.output.directory), resumed != nullptr || overwrite);
    remove_stale_files(directory, std::size_t(position.n_snapshots));
    if (resumed != nullptr && !resumed->warning.empty()) // or it would push out the good one
      fs::rename(checkpoint_files(directory)[0], directory / "damaged.vfc");
    write_file(directory / "parameters.prm",
               std::string("# As used by viscoflume ") + version + "\n" + settings.resolved_text);
    history_file.emplace(continue_table(directory / "history.csv", position.history_bytes,
                                        std::string("step,time,dt,cells,mass,free_energy,") +
                                            (dim == 1 ? "momentum_x" : "momentum_x,momentum_y") +
                                            ",boundary_inflow,first_order_updates\n"));
    if (!gauges.empty() || position.gauge_bytes > 0)
      gauge_file.emplace(continue_table(directory / "gauges.csv", position.gauge_bytes,
                                        Gauges<dim>::header(problem.model.n_fields())));
    write_series();
  });
}

template <int dim>
void Results<dim>::write_series() {
  if (position.series.size() > snapshots_in_pvd)
    write_pvd(directory / "solution.pvd", position.series);
  snapshots_in_pvd = position.series.size();
}

template <int dim>
void Results<dim>::log(const Moment<dim> &moment, const Totals<dim> &totals) {
  const Progress &p = moment.progress;
  const std::string gauge_rows = gauges.empty() ? "" : gauges.rows(moment);
  ranks.on_root([&] {
    std::vector<double> values = {
        p.step, p.time, p.dt, double(moment.grid.n_global_cells), totals.mass, totals.free_energy};
    values.insert(values.end(), totals.momentum.components.begin(),
                  totals.momentum.components.end());
    values.insert(values.end(), {p.boundary_inflow, p.first_order_updates});
    std::string row;
    for (const double value : values)
      append_exact(row += row.empty() ? "" : ",", value);
    history_file->write(row + "\n");
    if (gauge_file)
      gauge_file->write(gauge_rows);

    // Often enough to watch a run, and seldom enough to cost it nothing.
    if (const auto now = std::chrono::steady_clock::now();
        now - last_flush > std::chrono::milliseconds(200)) {
      last_flush = now;
      history_file->flush();
      if (gauge_file)
        gauge_file->flush();
    }
  });
}

template <int dim>
void Results<dim>::snapshot(const Moment<dim> &moment) {
  const auto number = std::size_t(position.n_snapshots);
  if (settings.output.csv)
    write_csv(directory / snapshot_name("solution", number, ".csv"), moment);
  if constexpr (dim == 1)
    if (exact) {
      const Solution<1> solution = exact->solution(moment);
      write_csv<1>(directory / snapshot_name("exact", number, ".csv"),
                   {moment.grid, solution, moment.model, moment.progress, ranks});
    }
  if (settings.output.vtu) {
    const std::string name = snapshot_name("solution", number, ".vtu");
    write_vtu(directory / name, moment, vtu_origin);
    position.series.emplace_back(moment.progress.time, name);
    ranks.on_root([&] {
      if (position.series.size() > snapshots_in_pvd + snapshots_in_pvd / 100) // linear in all
        write_series();
    });
  }
  position.n_snapshots += 1;
}

template <int dim>
void Results<dim>::checkpoint(const Moment<dim> &moment) {
  ranks.on_root([&] {
    history_file->sync();
    position.history_bytes = double(history_file->size());
    if (gauge_file) {
      gauge_file->sync();
      position.gauge_bytes = double(gauge_file->size());
    }
  });
  write_checkpoint(directory, {identity_of(problem, settings), moment.progress, position}, moment);
}

template <int dim>
Summary Results<dim>::close(const Moment<dim> &moment, const Totals<dim> &totals,
                            const std::string &status, const std::string &message) {
  Summary summary;
  summary.status = status;
  summary.message = message;
  summary.directory = directory.string();
  summary.dimension = dim;
  summary.order = settings.scheme.order;
  summary.n_ranks = ranks.size();
  summary.progress = moment.progress;
  summary.cells = double(moment.grid.n_global_cells);
  summary.mass = totals.mass;
  summary.free_energy = totals.free_energy;
  summary.peak_memory = ranks.sum(peak_memory());
  summary.vtu_origin.assign(vtu_origin.components.begin(), vtu_origin.components.end());
  if constexpr (dim == 1)
    if (exact)
      summary.errors = exact->errors(moment);

  ranks.on_root([&] {
    history_file->flush();
    if (gauge_file)
      gauge_file->flush();
    write_series();
    write_file(directory / "summary.json", summary.json());
  });
  return summary;
}

template class Results<1>;
template class Results<2>;

} // namespace viscoflume::internal
