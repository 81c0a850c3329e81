#include <viscoflume/scheme/activity.h>

#include <algorithm>
#include <numeric>

namespace viscoflume::internal {

namespace {

void collect_runs(const std::vector<int> &counts, std::vector<Activity::Run> &runs) {
  runs.clear();
  for (auto first = counts.begin(); first != counts.end();) {
    first = std::find_if(first, counts.end(), [](int count) { return count > 0; });
    const auto last = std::find(first, counts.end(), 0);
    if (first != last)
      runs.push_back(
          {Index(first - counts.begin()) * block_size, Index(last - counts.begin()) * block_size});
    first = last;
  }
}

} // namespace

template <int dim>
Activity::Activity(const Grid<dim> &grid, const std::vector<Index> &restless, bool may_sleep)
    : enabled(may_sleep), stirred(grid.first_ghost / block_size, 1), stirred_now(stirred),
      wakers(stirred.size(), may_sleep ? 0 : 1),
      face_users(grid.left.size() / block_size, may_sleep ? 0 : 1) {
  const auto n_blocks = Index(stirred.size());
  constexpr Index nobody = -1;
  std::vector<Index> last_seen_by(n_blocks, nobody);

  for (Index block = 0; enabled && block < n_blocks; ++block) {
    const auto note = [&](Index slot) {
      if (slot >= grid.first_ghost) {
        ++wakers[block];
      } else if (std::exchange(last_seen_by[slot / block_size], block) != block) {
        nearby.entries.push_back(slot / block_size);
        ++wakers[block];
      }
    };
    note(block * block_size);
    for (Index cell = block * block_size; cell < (block + 1) * block_size; ++cell)
      grid.for_adjacent(cell, [&](Index next) {
        note(next);
        // Neighbours in this block have their own turn.
        if (next < grid.first_ghost && next / block_size != block)
          grid.for_adjacent(next, note);
      });
    nearby.starts.push_back(Index(nearby.entries.size()));
  }

  if (enabled) {
    for (const Index cell : restless)
      ++wakers[cell / block_size];

    std::fill(last_seen_by.begin(), last_seen_by.end(), nobody);
    std::vector<std::pair<Index, Index>> contacts;
    touching.starts.assign(n_blocks + 1, 0);
    for (Index face = 0; face < grid.left.size(); ++face)
      for (const Index slot : {grid.left[face], grid.right[face]})
        if (const Index block = slot / block_size, faces = face / block_size;
            slot < grid.first_ghost && std::exchange(last_seen_by[block], faces) != faces) {
          contacts.emplace_back(block, faces);
          ++touching.starts[block];
          ++face_users[faces];
        }
    std::partial_sum(touching.starts.begin(), touching.starts.end(), touching.starts.begin());
    touching.entries.resize(contacts.size());
    for (const auto &[block, faces] : contacts)
      touching.entries[--touching.starts[block]] = faces;
  }

  cell_runs.reserve(wakers.size() / 2 + 1);
  face_runs.reserve(face_users.size() / 2 + 1);
  woken.reserve(wakers.size());
  find_runs();
}

std::span<const Index> Activity::settle() {
  woken.clear();
  if (!enabled || stirred == stirred_now)
    return woken;

  // Waking comes first, so that no block falls asleep only to wake in the same step.
  bool changed = false;
  for (const int change : {+1, -1})
    for_each_in(cell_runs, block_size, [&](Index first_cell) {
      const Index block = first_cell / block_size;
      if (stirred_now[block] - stirred[block] != change)
        return;
      stirred[block] = stirred_now[block];
      for (const Index other : nearby[block]) {
        wakers[other] += change;
        if (wakers[other] != (change > 0 ? 1 : 0))
          continue;
        changed = true;
        if (change > 0)
          woken.push_back(other * block_size);
        for (const Index faces : touching[other])
          face_users[faces] += change;
      }
    });
  if (changed)
    find_runs();
  return woken;
}

void Activity::find_runs() {
  collect_runs(wakers, cell_runs);
  collect_runs(face_users, face_runs);
}

template Activity::Activity(const Grid<1> &, const std::vector<Index> &, bool);
template Activity::Activity(const Grid<2> &, const std::vector<Index> &, bool);

} // namespace viscoflume::internal
