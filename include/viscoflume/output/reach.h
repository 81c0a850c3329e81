#pragma once

// How far a flow has got. It has arrived where it is deeper than a given depth.

#include <viscoflume/output/progress.h>

namespace viscoflume::internal {

struct Reach {
  double area;
  double front; ///< the greatest x that has that depth, between the centres of cells; or NaN
};

/// Collective.
template <int dim>
Reach present_reach(const Moment<dim> &moment, double arrival_depth);

} // namespace viscoflume::internal
