#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// A box makes a staircase of a slanted rim, whose faces are up to √2 times as long as the rim. For
/// each of a region's faces this is the share of its length that counts as width: the cosine
/// between its normal and the mean one of the faces near it. Off the rim it is 1. Collective.
template <int dim>
std::vector<double> width_shares(const Grid<dim> &grid, const std::vector<BoundaryFace<dim>> &faces,
                                 const Ranks &ranks);

} // namespace viscoflume::internal
