#pragma once

#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// Empty if so many cells fit on these ranks; otherwise what they need and what there is.
/// Collective.
/// `n_held` cells are there already.
std::string lack_of_memory(double n_cells, int dim, const Ranks &ranks, double n_held = 0);

/// The same for so many bytes in this process alone.
std::string lack_of_memory(double bytes);

/// The most memory that this process has held, in bytes.
double peak_memory();

} // namespace viscoflume::internal
