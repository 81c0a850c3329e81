#pragma once

// How far a flow has come from where it began. doc/outputs.md has the definition.

#include <viscoflume/mesh/box_index.h>
#include <viscoflume/output/progress.h>

namespace viscoflume::internal {

/// A cell that has been wet at some time.
template <int dim>
struct WettedCell {
  Cell<dim> cell;
  double bed, initial_depth, greatest_depth, present_depth;
};

/// Where fluid has come in, and where it has left.
struct Gates {
  std::vector<Point<2>> inlets, exits;
  std::vector<unsigned> exit_ids; ///< of their boundaries
  double inflow = 0;              ///< the volume through all inlets
};

/// The middles of faces and cells, on all ranks. Collective.
template <int dim>
Gates gates_of(const Moment<dim> &moment);

struct Runout {
  double distance = 0; ///< NaN if nothing says where the flow began

  /// The same, but it also grows while the farthest cell fills, by its width for each factor of e.
  double smooth_distance = 0;

  std::vector<unsigned> exit_ids; ///< of the boundaries through which the flow went on
};

template <int dim>
Runout find_runout(const std::vector<WettedCell<dim>> &cells, const Gates &gates,
                   double arrival_depth);

} // namespace viscoflume::internal
