#pragma once

// Where the data end, and where the regions of a boundary lie, is decided on the finest level. The
// cells there are kept on it, so that an adaptive mesh has the very outline of the uniform one.

#include <viscoflume/mesh/grid.h>

namespace viscoflume::internal {

/// Gives the boundary faces in each region its id. Returns the owned cells that must be on the
/// finest level, each with that level. Throws InputError, on this rank alone, if a region's formula
/// does.
template <int dim>
std::map<Index, unsigned> fit_to_rim(Grid<dim> &grid, const Domain<dim> &domain);

} // namespace viscoflume::internal
