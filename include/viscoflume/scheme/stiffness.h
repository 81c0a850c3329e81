#pragma once

#include <viscoflume/scheme/scheme.h>

#include <optional>

namespace viscoflume::internal {

/// If a stretched polymer makes the steps several times shorter than a relaxed one would, says
/// where and why. Collective.
template <int dim>
std::optional<std::string> explain_short_steps(const Grid<dim> &grid, const Solution<dim> &solution,
                                               const FluidParameters &fluid, const Ranks &ranks);

} // namespace viscoflume::internal
