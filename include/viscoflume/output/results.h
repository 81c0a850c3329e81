#pragma once

#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/gauges.h>
#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/summary.h>

#include <chrono>

namespace viscoflume::internal {

/// The output directory of a run. Every member is collective.
template <int dim>
class Results {
public:
  /// Writes nothing yet. The arguments must outlive it.
  Results(const Settings &settings, const Problem<dim> &problem, const Ranks &ranks);

  /// To be called for the first mesh and after each remeshing. Refuses a gauge outside it.
  void follow_mesh(const Grid<dim> &grid);

  Checkpoint latest_checkpoint() const;

  /// Prepares the directory, for a fresh run or to go on from a checkpoint.
  void open(const Checkpoint *resumed, bool overwrite);

  /// A row of the history and of each gauge.
  void log(const Moment<dim> &moment, const Totals<dim> &totals);
  void snapshot(const Moment<dim> &moment);
  void checkpoint(const Moment<dim> &moment);

  /// Completes the directory with summary.json. Returns the summary.
  Summary close(const Moment<dim> &moment, const Totals<dim> &totals, const std::string &status,
                const std::string &message);

private:
  void write_series();

  const Settings &settings;
  const Problem<dim> &problem;
  const Ranks &ranks;
  const std::filesystem::path directory;
  const Point<dim> vtu_origin;
  Gauges<dim> gauges;
  std::optional<ExactComparison> exact;

  std::optional<OutputFile> history_file, gauge_file; ///< on the root
  OutputPosition position;
  std::size_t snapshots_in_pvd = 0;
  std::chrono::steady_clock::time_point last_flush;
};

} // namespace viscoflume::internal
