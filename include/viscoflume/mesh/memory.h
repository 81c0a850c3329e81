#pragma once

#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// About the most that a cell takes, in blocks of so many places, with its share of the output.
double cell_bytes(int dim, bool elastic, unsigned n_places, const Ranks &ranks);

/// Empty if so many cells fit on these ranks; otherwise what they need and what there is. `n_held`
/// of them are there already. Collective.
std::string lack_of_memory(double n_cells, double bytes_a_cell, const Ranks &ranks,
                           double n_held = 0);

/// The same for so many bytes in this process alone.
std::string lack_of_memory(double bytes);

/// The most memory that this process has held, in bytes.
double peak_memory();

} // namespace viscoflume::internal
