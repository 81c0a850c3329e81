#include <viscoflume/scheme/sweep.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

/// Calls visit(block) for those of the owned cells on both sides of a row of faces.
template <int dim, typename Visit>
void for_blocks_beside(const Grid<dim> &grid, const FaceRow &row, const Visit &visit) {
  for (const Index first : {row.left, row.right})
    for (Index block = first / block_size;
         block * block_size < std::min(first + row.size(), grid.first_ghost); ++block)
      visit(block);
}

void intersect(Runs a, Runs b, std::vector<Run> &both) {
  both.clear();
  for (auto i = a.begin(), j = b.begin(); i != a.end() && j != b.end();) {
    if (const Run run{std::max(i->begin, j->begin), std::min(i->end, j->end)}; run.begin < run.end)
      both.push_back(run);
    ++(i->end < j->end ? i : j);
  }
}

/// For each block of owned cells.
template <int dim>
std::vector<std::uint8_t> find_rim(const Grid<dim> &grid) {
  std::vector<std::uint8_t> is_rim(grid.first_ghost / block_size);
  grid.for_face_rows({0, grid.n_faces}, [&](const FaceRow &row) {
    const FaceShape<dim> &shape = grid.face_shapes[row.shape];
    const bool hangs = dim == 2 && shape.from_left != -1.0 * shape.from_right;
    const bool closes_seam = row.right < row.left && shape.normal[dim - 1] != 0;
    if (hangs || closes_seam || std::max(row.left, row.right) + row.size() > grid.first_ghost)
      for_blocks_beside(grid, row, [&](Index block) { is_rim[block] = 1; });
  });
  return is_rim;
}

} // namespace

template <int dim>
Sweep::Sweep(const Grid<dim> &grid, bool may_reuse) : size(grid.n_slots) {
  const std::vector<std::uint8_t> is_rim = find_rim(grid);
  collect_runs(is_rim, 1, whole_rim);
  constexpr std::size_t blocks_to_a_detour = 16;
  if (!grid.is_box || whole_rim.size() > 2 + is_rim.size() / blocks_to_a_detour) {
    whole_rim = {{0, grid.first_ghost}};
    bands = {{0, grid.n_faces, 0}};
    return;
  }
  collect_runs(is_rim, 0, inside);
  cut_bands(grid, is_rim);
  if (may_reuse)
    share_room(is_rim, grid.n_slots);
}

template <int dim>
void Sweep::cut_bands(const Grid<dim> &grid, const std::vector<std::uint8_t> &is_rim) {
  std::vector<Index> lowest; // the first cell inside that each band touches
  for (Index first = 0, end = 0; first < grid.n_faces; first = end) {
    end = std::min(first + band_size, grid.n_faces);
    if (const FaceRow *const cut = grid.face_rows.from(end);
        cut->begin < end) // keeps packs aligned
      end -= cut->begin > first ? end - cut->begin : (end - cut->begin) % block_size;
    bands.push_back({bands.empty() ? 0 : bands.back().prepared, end, 0});
    lowest.push_back(grid.first_ghost);
    grid.for_face_rows({first, end}, [&](const FaceRow &row) {
      for_blocks_beside(grid, row, [&](Index block) {
        if (is_rim[block] == 0) {
          bands.back().prepared = std::max(bands.back().prepared, (block + 1) * block_size);
          lowest.back() = std::min(lowest.back(), block * block_size);
        }
      });
    });
  }
  Index needed_later = grid.first_ghost;
  for (std::size_t b = bands.size(); b-- > 0;) {
    bands[b].finished = std::min(needed_later, bands[b].prepared);
    needed_later = std::min(needed_later, lowest[b]);
  }
  bands.push_back({grid.first_ghost, grid.n_faces, grid.first_ghost}); // cells without faces
}

/// The blocks inside take their places in turn. Those of the rim and of all other slots follow.
void Sweep::share_room(const std::vector<std::uint8_t> &is_rim, Index n_slots) {
  std::vector<Index> n_before(is_rim.size() + 1); // of the blocks inside
  for (std::size_t block = 0; block < is_rim.size(); ++block)
    n_before[block + 1] = n_before[block] + 1 - is_rim[block];
  Index n_turning = 1, finished = 0;
  for (const Band &band : bands) {
    n_turning =
        std::max(n_turning, n_before[band.prepared / block_size] - n_before[finished / block_size]);
    finished = band.finished;
  }
  if (2 * n_turning > is_rim.size()) // it would save little
    return;

  const Index n_blocks = n_slots / block_size + 1;
  shifts.resize(n_blocks);
  Index n_placed = n_turning;
  for (Index block = 0; block < n_blocks; ++block) {
    const bool turns = block < is_rim.size() && is_rim[block] == 0;
    shifts[block] = ((turns ? n_before[block] % n_turning : n_placed++) - block) * block_size;
  }
  size = n_placed * block_size;
  ends.assign(n_blocks, n_blocks * block_size);
  for (Index next = n_blocks - 1; next > 0; --next)
    ends[next - 1] = shifts[next - 1] == shifts[next] ? ends[next] : next * block_size;
  touched.resize(is_rim.size());
}

template <int dim>
void Sweep::follow(const Grid<dim> &grid, const Activity &activity) {
  if (std::exchange(revision, activity.revision()) == activity.revision())
    return;
  intersect(activity.cells(), inside, awake_inside);
  intersect(activity.cells(), whole_rim, awake_rim);
  if (shifts.empty())
    return;
  std::ranges::fill(touched, 0);
  for (const Run run : activity.faces())
    grid.for_face_rows(run, [&](const FaceRow &row) {
      for_blocks_beside(grid, row, [&](Index block) { touched[block] = 1; });
    });
  for_each_in(awake_inside, block_size, [&](Index first) { touched[first / block_size] = 1; });
  std::vector<Run> all;
  collect_runs(touched, 1, all);
  intersect(all, inside, touched_inside);
}

bool Sweep::Cursor::take(Index end) {
  part.clear();
  for (; done < end && !runs.empty() && runs.front().begin < end; runs = runs.subspan(1)) {
    part.push_back({std::max(runs.front().begin, done), std::min(runs.front().end, end)});
    if (runs.front().end > end)
      break;
  }
  done = std::max(done, end);
  return !part.empty();
}

template Sweep::Sweep(const Grid<1> &, bool);
template Sweep::Sweep(const Grid<2> &, bool);
template void Sweep::follow(const Grid<1> &, const Activity &);
template void Sweep::follow(const Grid<2> &, const Activity &);

} // namespace viscoflume::internal
