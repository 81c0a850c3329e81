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

/// The middles of the faces and cells through which fluid was given to a run, on all ranks.
/// Collective.
template <int dim>
std::vector<Point<dim>> inlets_of(const Moment<dim> &moment);

/// The greatest distance of any of the places from its nearest origin. NaN if either has none.
template <int dim>
double farthest_from(const std::vector<Point<dim>> &origins, const std::vector<Point<dim>> &places);

} // namespace viscoflume::internal
