#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// The true width of a buffer, over its nominal one, in its worst direction. In 2D distances are
/// measured along the axes and diagonals of the cells, and cos(π/8) is what that leaves between.
template <int dim>
inline constexpr double least_buffer_share = dim == 1 ? 1 : 0.92;

/// Carries each level one buffer's width outward, the next coarser one a second width, and so on.
/// A wave then finds its level in place, and a cell need gain only one level at a time. Collective.
template <int dim>
void add_buffers(std::vector<unsigned> &levels, const Grid<dim> &grid, double buffer_width,
                 const Ranks &ranks);

} // namespace viscoflume::internal
