#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/numerics/lanes.h>

namespace viscoflume::internal {

/// Fields that have room for a few blocks of owned cells, and for all other slots. The rest of the
/// cells read numbers that mean nothing.
class SparseFields {
public:
  SparseFields() = default;

  /// With room for all cells, if they are needed `everywhere`.
  template <int dim>
  SparseFields(int n_components, const Grid<dim> &grid, bool everywhere)
      : first_free(everywhere ? grid.n_slots : padded(grid.n_slots - grid.first_ghost + 1)) {
    values = Fields(n_components, first_free);
    for (Index first = 0; !everywhere && first <= grid.n_slots; first += block_size)
      shifts.push_back(0 - std::min(first, grid.first_ghost));
  }

  /// Gives room to the blocks that begin with these cells, and forgets all values.
  void make_room(const std::vector<Index> &blocks) {
    if (shifts.empty())
      return;
    if (blocks.size() > capacity) {
      capacity = std::min(2 * blocks.size(), shifts.size());
      values = Fields(values.n_components(), first_free + capacity * block_size);
    }
    for (Index place = first_free; const Index first : blocks)
      shifts[first / block_size] = std::exchange(place, place + block_size) - first;
  }

  Window window() const { return {shifts.empty() ? nullptr : shifts.data()}; }

  template <Tuple T>
  T read(const Slots<typename T::Number> &slots) const {
    return Places(slots, window()).slots.template read<T>(values);
  }

  Fields values;

private:
  std::vector<Index> shifts;
  Index first_free = 0;
  std::size_t capacity = 0; ///< in blocks
};

} // namespace viscoflume::internal
