#pragma once

#include <viscoflume/output/progress.h>
#include <viscoflume/setup/boundary_survey.h>

namespace viscoflume::internal {

/// The first lines on the terminal: what the run has understood.
template <int dim>
std::string briefing(const Settings &settings, const Problem<dim> &problem,
                     const Moment<dim> &moment, double volume,
                     const std::vector<BoundaryExtent> &boundaries);

} // namespace viscoflume::internal
