#pragma once

#include <viscoflume/scheme/scheme.h>

#include <optional>

namespace viscoflume::internal {

// What a user should know of a polymer's state. Each says where and why, and is collective.

/// If stretch makes the steps several times shorter than in a relaxed fluid.
template <int dim>
std::optional<std::string> explain_short_steps(const Grid<dim> &grid, const Solution<dim> &solution,
                                               const FluidParameters &fluid, const Ranks &ranks);

/// If a free edge is under such tension along it that the mesh can tear it.
std::optional<std::string> explain_fraying(const Grid<2> &grid, const Solution<2> &solution,
                                           const FluidParameters &fluid, const Ranks &ranks);

} // namespace viscoflume::internal
