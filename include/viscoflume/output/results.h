#pragma once

#include <viscoflume/output/directory.h>
#include <viscoflume/output/product.h>

namespace viscoflume::internal {

/// All products of a run, and their directory. Every member is collective.
template <int dim>
class Results {
public:
  /// Writes nothing yet. The arguments must outlive it.
  Results(const Settings &settings, const Problem<dim> &problem, const Destination &destination,
          Warn warn);

  /// To be called for the first mesh and after each remeshing.
  void follow_mesh(const Grid<dim> &grid);

  /// What a run that resumes must share with this one.
  const Identity &identity();

  /// Prepares the directory, for a fresh run or to go on from a checkpoint.
  void open(const Checkpoint *resumed, bool overwrites);

  // As Product has them.
  void before_step(const Moment<dim> &moment);
  void after_step(const Moment<dim> &moment, const Exchange &exchange);
  void log(const Moment<dim> &moment, const Totals<dim> &totals);
  void snapshot(const Moment<dim> &moment);
  void checkpoint(const Moment<dim> &moment);
  PeakFigures measure(const Moment<dim> &moment);

  /// Completes the directory with summary.json. Returns the summary.
  Summary close(const Moment<dim> &moment, const Totals<dim> &totals, const std::string &status,
                const std::string &message);

private:
  const typename Product<dim>::Context context;
  std::vector<ProductPointer<dim>> products;
  std::vector<double> snapshot_times; ///< NaN for those that a checkpoint does not know
  Identity known_identity;
  Directory directory; ///< on the root
};

} // namespace viscoflume::internal
