#pragma once

#include <viscoflume/mesh/grid.h>

namespace viscoflume::internal {

/// Carries costly values of cells from one mesh to the next.
template <typename Value>
class CellCache {
public:
  /// Calls use(cell, value) for each owned cell, with find(cell) for a value that the last mesh did
  /// not have. Then, if `keep` is set, holds the values of this mesh.
  template <int dim, typename Find, typename Use>
  void pass(const Grid<dim> &grid, bool keep, const Find &find, const Use &use) {
    std::vector<Entry> fresh;
    auto next = entries.begin();
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      const CellKey &key = grid.key(cell);
      if (next == entries.end() || next->first != key)
        next = std::ranges::lower_bound(entries, key, {}, &Entry::first);
      const Value value = next != entries.end() && next->first == key ? next++->second : find(cell);
      use(cell, value);
      if (keep)
        fresh.emplace_back(key, value);
    }
    if (!std::ranges::is_sorted(fresh, {}, &Entry::first))
      std::ranges::sort(fresh, {}, &Entry::first);
    entries = std::move(fresh);
  }

private:
  using Entry = std::pair<CellKey, Value>;

  std::vector<Entry> entries;
};

} // namespace viscoflume::internal
