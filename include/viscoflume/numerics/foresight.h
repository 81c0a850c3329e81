#pragma once

#include <viscoflume/numerics/lanes.h>

namespace viscoflume::internal {

/// Fetches the next entries of many arrays a few at a time, in the midst of other work. Asked for
/// all at once, they would keep the processor waiting.
class Foresight {
public:
  void forget() {
    arrays.clear();
    next = 0;
  }

  /// The components from `first` on.
  void watch(const Fields &fields, int first = 0) {
    for (int i = first; i < fields.n_components(); ++i)
      arrays.push_back(fields[i]);
  }

  /// Fetches what is left of the last slot, and plans so many calls of fetch_some() for this one.
  void aim_at(Index new_slot, int n_calls) {
    fetch_until(arrays.size());
    slot = new_slot;
    next = 0;
    portion = (arrays.size() + n_calls - 1) / n_calls;
  }

  void fetch_some() { fetch_until(std::min(next + portion, arrays.size())); }

private:
  void fetch_until(std::size_t end) {
    for (std::size_t i = next; i < end; ++i)
      prefetch_line(arrays[i], slot);
    next = end;
  }

  std::vector<const double *> arrays;
  std::size_t next = 0, portion = 0;
  Index slot = 0;
};

} // namespace viscoflume::internal
