#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/layout.h>

namespace viscoflume::internal {

/// Makes the flat tables. The layout's ghosts have the slots from padded() on.
template <int dim>
Grid<dim> build_grid(const Layout<dim> &layout, Index n_ghosts);

} // namespace viscoflume::internal
