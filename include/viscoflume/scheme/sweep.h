#pragma once

#include <viscoflume/scheme/activity.h>

namespace viscoflume::internal {

/// The order in which a step goes through the mesh, so that each stage finds in the cache what the
/// last has left. It takes the faces in bands. It prepares a cell just before the first band that
/// touches it, and finishes it just after the last:
///
///     finished | in work | still to come        rows of cells
///              |<- window ->|
///
/// So the arrays between those stages need room for a few rows only, which later rows use again.
/// The *rim* does not fit that order: the cells beside another rank, a periodic seam or cells of
/// another size. They are prepared before all others, finished after them, and have room of their
/// own. Where they lie scattered all over, so that the cache would lose by it, all cells are rim.
class Sweep {
public:
  Sweep() = default;

  /// Unless `may_reuse`, every slot keeps its own room.
  template <int dim>
  Sweep(const Grid<dim> &grid, bool may_reuse);

  Window window() const { return {shifts.empty() ? nullptr : shifts.data()}; }
  Index n_places() const { return size; }

  /// How many slots from this one on lie side by side in the window.
  Index room(Index slot) const { return (shifts.empty() ? size : ends[slot / block_size]) - slot; }

  /// Leaves out what sleeps.
  template <int dim>
  void follow(const Grid<dim> &grid, const Activity &activity);

  /// Calls visit(cells) for those of the rim that are awake, some at a time.
  template <typename Visit>
  void for_rim(const Visit &visit) const {
    for_portions(awake_rim, visit);
  }

  /// The same for any cells.
  template <typename Visit>
  static void for_portions(Runs runs, const Visit &visit) {
    for (Cursor cells{runs}; !cells.runs.empty();)
      cells.advance(std::max(cells.runs.front().begin, cells.done) + band_size, visit);
  }

  /// Calls prepare(cells), solve(faces) and finish(cells) for each band. The first may get cells
  /// that sleep.
  template <typename Prepare, typename Solve, typename Finish>
  void run(const Activity &activity, const Prepare &prepare, const Solve &solve,
           const Finish &finish) const {
    Cursor to_prepare{shifts.empty() ? awake_inside : touched_inside}, to_solve{activity.faces()},
        to_finish{awake_inside};
    for (const Band &band : bands) {
      to_prepare.advance(band.prepared, prepare);
      to_solve.advance(band.faces, solve);
      to_finish.advance(band.finished, finish);
    }
  }

private:
  /// So many faces, with the rows around them, fit into the second-level cache.
  static constexpr Index band_size = 1024;

  /// Where each kind of work ends.
  struct Band {
    Index prepared, faces, finished;
  };

  struct Cursor {
    Runs runs;
    Index done = 0;
    std::vector<Run> part{};

    template <typename Visit>
    void advance(Index end, const Visit &visit) {
      if (take(end))
        visit(Runs(part));
    }

    /// Puts what lies before `end` into `part`, and returns whether there is any.
    bool take(Index end);
  };

  template <int dim>
  void cut_bands(const Grid<dim> &grid, const std::vector<std::uint8_t> &is_rim);
  void share_room(const std::vector<std::uint8_t> &is_rim, Index n_slots);

  std::vector<Band> bands;
  std::vector<Run> inside, whole_rim;
  std::vector<Index> shifts, ends; ///< of each block, if any room is used again
  Index size = 0;

  std::vector<Run> awake_inside, awake_rim;
  std::vector<Run> touched_inside;   ///< by faces that are awake
  std::vector<std::uint8_t> touched; ///< of each block
  std::size_t revision = 0;          ///< of the Activity
};

} // namespace viscoflume::internal
