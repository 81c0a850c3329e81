#pragma once

// Packs of cells among their neighbours. They come in two kinds with one interface: one that serves
// anywhere, and one for rows, which needs no tables. A formula gives the same bits with both.

#include <viscoflume/mesh/grid.h>
#include <viscoflume/scheme/kernels/limiter.h>
#include <viscoflume/scheme/traversal/packs.h>

namespace viscoflume::internal {

/// The cells from `first` on.
template <int dimension, typename Number>
struct Stencil : Consecutive<Number> {
  static constexpr int dim = dimension;
  static constexpr bool in_row = false;

  Stencil(const Grid<dim> &the_grid, Index slot, Index shift = 0)
      : Consecutive<Number>{slot, slot + shift}, grid(the_grid) {}

  Slots<Number> across(int side) const {
    return Slots<Number>(&grid.neighbours[side][this->first]);
  }

  /// As read_shapes().
  template <typename Build>
  auto shapes(const Build &build) const {
    return read_shapes<Number>(grid.cell_shapes.data(), &grid.shape_of_cell[this->first], build);
  }

  Number inverse_size() const { return this->read(grid.inverse_size.data()); }

  /// Over each cell, of what has this density.
  Number integral(const Number &density) const { return density / (inverse_size() + tiny); }

  const Grid<dim> &grid;
};

/// The same within a CellRow.
template <int dim, typename Number>
struct RowStencil : Stencil<dim, Number> {
  static constexpr bool in_row = true;

  /// How far it is from the row's first cell.
  Index along() const { return this->first - row.begin; }

  Consecutive<Number> across(int side) const { return {row.neighbours[side] + along()}; }

  template <typename Build>
  auto shapes(const Build &build) const {
    return build([&](const auto &get) { return Number(get(shape)); });
  }

  Number inverse_size() const { return row.inverse_size; }

  const CellRow<dim> &row;
  const CellShape<dim> &shape;
};

/// Consecutive cells that lie side by side in the window too.
template <int dim>
struct Part : Run {
  const Grid<dim> &grid;
  Index shift = 0; ///< from their slots to their places

  Stencil<dim, double> cell(Index slot) const { return {grid, slot, shift}; }

  /// In an array of the window, from this component on.
  void clear(Fields &fields, int first = 0) const {
    for (int c = first; c < fields.n_components(); ++c)
      std::fill_n(fields[c] + Index(begin + shift), size(), 0.0);
  }
};

/// All that are owned, and their padding, for arrays that have room for all.
template <int dim>
Part<dim> all_cells(const Grid<dim> &grid) {
  return {{0, grid.first_ghost}, grid};
}

/// Calls in_run(entry, packs) for the packs of a run that lie in an entry, and else alone(first).
template <Index width, typename Entry, typename InRun, typename Alone>
void for_packs_of(const RunIndex<Entry> &index, Run run, const InRun &in_run, const Alone &alone) {
  const Entry *entry = index.from(run.begin);
  for (Index first = run.begin; first < run.end;) {
    while (entry->end < first + width)
      ++entry;
    if (width == 1 || first < entry->begin) {
      alone(first);
      first += width;
    } else if constexpr (width > 1) {
      const Index end = std::min(entry->end, run.end);
      in_run(*entry, Run{first, end - (end - first) % width});
      first = end - (end - first) % width;
    }
  }
}

// These call visit(cells) for each pack. A hot one captures by value, in a function that is
// flattened: no store can then be
// thought to change what it holds, and that stays in registers.

/// For work on the cells alone.
template <typename Number, int dim, typename Visit>
[[gnu::flatten]] void for_cells(const Part<dim> part, Visit visit) {
  for (Index first = part.begin; first < part.end; first += n_lanes<Number>)
    visit(Stencil<dim, Number>(part.grid, first, part.shift));
}

/// For work that reads their neighbours, with either kind of stencil.
template <typename Number, int dim, typename Visit>
[[gnu::flatten]] void for_stencils(const Part<dim> part, Visit visit) {
  const Grid<dim> &grid = part.grid;
  for_packs_of<n_lanes<Number>>(
      grid.cell_rows, part,
      [&](const auto &row, Run packs) {
        const CellShape<dim> &shape = grid.cell_shapes[row.shape];
        for (Index first = packs.begin; first < packs.end; first += n_lanes<Number>)
          visit(RowStencil<dim, Number>{{grid, first, part.shift}, row, shape});
      },
      [&](Index first) { visit(Stencil<dim, Number>(grid, first, part.shift)); });
}

/// The same for arrays that have room for all cells.
template <typename Number, int dim, typename Visit>
[[gnu::flatten]] void for_cells(const Grid<dim> &grid, Runs runs, const Visit &visit) {
  for (const Run run : runs)
    for_cells<Number>(Part<dim>{run, grid}, std::cref(visit));
}

template <typename Number, int dim, typename Visit>
[[gnu::flatten]] void for_stencils(const Grid<dim> &grid, Runs runs, const Visit &visit) {
  for (const Run run : runs)
    for_stencils<Number>(Part<dim>{run, grid}, std::cref(visit));
}

/// The values of the neighbours, side by side.
template <typename Cells, typename Values>
auto around(const Cells &cells, const Values &values) {
  return per_side<Cells::dim>([&](int side) { return cells.across(side).read(values); });
}

/// The same, less the cells' own.
template <typename Cells, typename Values>
auto rises(const Cells &cells, const Values &values) {
  const auto own = cells.read(values);
  return per_side<Cells::dim>([&](int side) { return cells.across(side).read(values) - own; });
}

/// The least and the greatest value in the cells and their neighbours.
template <typename Cells, typename Values>
std::array<typename Cells::Number, 2> range_around(const Cells &cells, const Values &values) {
  auto least = cells.read(values), most = least;
  unrolled<n_sides<Cells::dim>>([&](int side) {
    const auto other = cells.across(side).read(values);
    least = lesser(other, least);
    most = greater(other, most);
  });
  return {least, most};
}

template <typename Cells, int dim = Cells::dim>
Limiter<dim, typename Cells::Number> limiter_of(const Cells &cells) {
  using Shape = CellShape<dim>;
  return cells.shapes([&](const auto &number) {
    Limiter<dim, typename Cells::Number> limiter;
    limiter.is_aligned = Cells::in_row;
    limiter.rectangle = Cells::in_row || cells.grid.is_box;
    unrolled<n_sides<dim> * dim>([&](int entry) {
      const int i = entry / dim, d = entry % dim;
      limiter.weights[i][d] = number([&](const Shape &s) { return s.weights[i][d]; });
      limiter.corners[i][d] = number([&](const Shape &s) { return s.outline.corners[i][d]; });
    });
    if constexpr (dim == 1)
      limiter.girths = {number([](const Shape &s) { return s.outline.girths.left; }),
                        number([](const Shape &s) { return s.outline.girths.right; })};
    return limiter;
  });
}

/// See CellShape.
template <typename Cells, int dim = Cells::dim>
auto reach_of(const Cells &cells) {
  return cells.shapes([](const auto &number) {
    return per_side<dim>([&](int side) {
      return tabulate<Vector<dim, typename Cells::Number>>(
          [&](int d) { return number([&](const CellShape<dim> &s) { return s.reach[side][d]; }); });
    });
  });
}

/// Set where a side is no boundary.
template <typename Cells>
Mask<typename Cells::Number> is_inner(const Cells &cells, int side) {
  return cells.across(side).before(cells.grid.first_outside);
}

} // namespace viscoflume::internal
