#pragma once

#include <viscoflume/numerics/lanes.h>
#include <viscoflume/scheme/activity.h>

namespace viscoflume::internal {

/// The CFL condition: the largest Σ |face| × speed / |K| of a rank's cells, which is the inverse of
/// the longest safe step.
class CrossingRate {
public:
  /// From each cell's sum. A sleeping block keeps the rate that it had.
  template <typename Number, int dim>
  double update(const Grid<dim> &grid, const Activity &activity, const double *entering) {
    const double *const inverse_size = grid.inverse_size.data();
    block_rates.resize(grid.first_ghost / block_size);
    for_each_in(activity.cells(), block_size, [&](Index block) {
      Number rate(0.0);
      for (Index first = block; first < block + block_size; first += n_lanes<Number>)
        rate = greater(load<Number>(entering + first) * load<Number>(inverse_size + first), rate);
      block_rates[block / block_size] = largest_lane(rate);
    });
    const auto found = std::max_element(block_rates.begin(), block_rates.end());
    if (found == block_rates.end())
      return 0;
    const Index block = Index(found - block_rates.begin()) * block_size;
    tightest_cell = block;
    for (Index cell = block; cell < std::min(block + block_size, grid.n_owned); ++cell)
      if (entering[cell] * inverse_size[cell] == *found)
        tightest_cell = cell;
    return largest = *found;
  }

  double largest = -1; ///< as last found; negative on a rank without cells
  Index tightest_cell = 0;

private:
  std::vector<double> block_rates;
};

} // namespace viscoflume::internal
