#include <viscoflume/scheme/activity.h>

#include <algorithm>
#include <numeric>

namespace viscoflume::internal {

namespace {

void collect_runs(const std::vector<int> &counts, std::vector<Run> &runs) {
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
      wet_ghosts(grid.first_pair - grid.first_ghost, 1), wakers(stirred.size(), may_sleep ? 0 : 1),
      face_users(grid.left.size() / block_size - 1, may_sleep ? 0 : 1) {
  const auto n_blocks = Index(stirred.size());
  constexpr Index nobody = -1;
  std::vector<Index> last_seen_by(n_blocks, nobody);

  std::vector<std::pair<Index, Index>> contacts;

  for (Index block = 0; enabled && block < n_blocks; ++block) {
    const auto note = [&](Index slot) {
      if (slot >= grid.first_ghost) {
        contacts.emplace_back(slot - grid.first_ghost, block);
        ++wakers[block];
      } else if (last_seen_by[slot / block_size] != block) {
        last_seen_by[slot / block_size] = block;
        nearby.entries.push_back(slot / block_size);
        ++wakers[block];
      }
    };
    const auto note_run = [&](Index first, Index count) {
      note(first);
      if (count > 1)
        note(first + count - 1);
    };
    note(block * block_size);
    constexpr Index run = block_size / 2; // the width of an adaptive mesh's leaves
    for (const Index first : {block * block_size, block * block_size + run})
      grid.for_adjacent_runs(first, run, [&](Index next, Index count) {
        if (next / block_size == block && (next + count - 1) / block_size == block)
          return; // they have their own turn
        note_run(next, count);
        if (next < grid.first_ghost)
          grid.for_adjacent_runs(next, count, note_run);
      });
    nearby.starts.push_back(Index(nearby.entries.size()));
  }

  if (enabled) {
    near_ghost = Table::of(contacts, Index(wet_ghosts.size()));
    for (const Index cell : restless)
      ++wakers[cell / block_size];

    std::fill(last_seen_by.begin(), last_seen_by.end(), nobody);
    contacts.clear();
    for (Index face = 0, count = 0; face < grid.left.size(); face += count) {
      count = std::min(Index{grid.row_lengths[face]}, block_size - face % block_size);
      const Index left = grid.left[face], right = grid.right[face];
      for (const Index slot : {left, left + count - 1, right, right + count - 1})
        if (const Index block = slot / block_size, faces = face / block_size;
            slot < grid.first_ghost && last_seen_by[block] != faces) {
          last_seen_by[block] = faces;
          contacts.emplace_back(block, faces);
          ++face_users[faces];
        }
    }
    touching = Table::of(contacts, n_blocks);
  }

  cell_runs.reserve(wakers.size() / 2 + 1);
  face_runs.reserve(face_users.size() / 2 + 1);

  find_runs();
}

Activity::Table Activity::Table::of(const std::vector<std::pair<Index, Index>> &pairs,
                                    Index n_rows) {
  Table table{std::vector<Index>(n_rows + 1), std::vector<Index>(pairs.size())};
  for (const auto &[row, entry] : pairs)
    ++table.starts[row];
  std::partial_sum(table.starts.begin(), table.starts.end(), table.starts.begin());
  for (const auto &[row, entry] : pairs)
    table.entries[--table.starts[row]] = entry;
  return table;
}

void Activity::rouse(std::span<const Index> blocks, int change) {
  for (const Index block : blocks) {
    wakers[block] += change;
    if (wakers[block] != (change > 0 ? 1 : 0))
      continue;
    runs_are_stale = true;

    for (const Index faces : touching[block])
      face_users[faces] += change;
  }
}

void Activity::settle() {

  if (!enabled || stirred == stirred_now)
    return;
  // Waking comes first, so that no block falls asleep only to wake in the same step.
  for (const int change : {+1, -1})
    for_each_in(cell_runs, block_size, [&](Index first_cell) {
      const Index block = first_cell / block_size;
      if (stirred_now[block] - stirred[block] == change) {
        stirred[block] = stirred_now[block];
        rouse(nearby[block], change);
      }
    });
  find_runs();
}

void Activity::follow_ghosts(const double *depths) {

  for (Index ghost = 0; enabled && ghost < wet_ghosts.size(); ++ghost) {
    const unsigned before = wet_ghosts[ghost], now = before % 2 * 2 + (depths[ghost] > 0 ? 1 : 0);
    wet_ghosts[ghost] = std::uint8_t(now);
    if ((now == 0) != (before == 0))
      rouse(near_ghost[ghost], now == 0 ? -1 : +1);
  }
  find_runs();
}

void Activity::clear(Fields &fields, int first) const {
  for (int c = first; c < fields.n_components(); ++c)
    for (const Run run : cell_runs)
      std::fill(fields[c] + run.begin, fields[c] + run.end, 0.0);
}

void Activity::find_runs() {
  if (std::exchange(runs_are_stale, false)) {
    collect_runs(wakers, cell_runs);
    collect_runs(face_users, face_runs);
  }
}

template Activity::Activity(const Grid<1> &, const std::vector<Index> &, bool);
template Activity::Activity(const Grid<2> &, const std::vector<Index> &, bool);

} // namespace viscoflume::internal
