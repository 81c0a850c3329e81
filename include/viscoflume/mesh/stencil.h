#pragma once

// Packs of cells among their neighbours, and packs of faces between their cells. Each comes in two
// kinds with one interface: one that serves anywhere, and one for rows, which needs no tables. A
// formula that is written for either gives the same bits with both.

#include <viscoflume/mesh/grid.h>
#include <viscoflume/numerics/lanes.h>

namespace viscoflume::internal {

/// The cells from `first` on.
template <int dimension, typename NumberType>
struct Stencil {
  static constexpr int dim = dimension;
  static constexpr bool in_lattice = false;
  using Number = NumberType;

  Slots<Number> across(int side) const { return Slots<Number>(&grid.neighbours[side][first]); }

  /// As read_shapes().
  template <typename Build>
  auto shapes(const Build &build) const {
    return read_shapes<Number>(grid.cell_shapes.data(), &grid.shape_of_cell[first], build);
  }

  Number read(const double *values) const { return load<Number>(values + first); }
  Number inverse_size() const { return read(grid.inverse_size.data()); }

  const Grid<dim> &grid;
  Index first;
};

/// The same within the lattice that begins at `origin`; see Grid::lattice_lengths.
template <int dimension, typename NumberType>
struct LatticeStencil {
  static constexpr int dim = dimension;
  static constexpr bool in_lattice = true;
  using Number = NumberType;

  LatticeStencil(const Grid<dim> &the_grid, Index the_origin)
      : grid(the_grid), first(the_origin), origin(the_origin), shape(grid.shape(origin)),
        inverse(grid.inverse_size[origin]) {
    unrolled<n_sides<dim>>(
        [&](int side) { offsets[side] = grid.neighbours[side][origin] - origin; });
  }

  RowOfSlots<Number> across(int side) const { return {first + offsets[side]}; }

  template <typename Build>
  auto shapes(const Build &build) const {
    return build([&](const auto &get) { return Number(get(shape)); });
  }

  Number read(const double *values) const { return load<Number>(values + first); }
  Number inverse_size() const { return inverse; }

  const Grid<dim> &grid;
  Index first;
  const Index origin;

private:
  const CellShape<dim> &shape;
  double inverse;
  std::array<Index, n_sides<dim>> offsets;
};

/// Calls visit(cells) for each pack of the runs, with either kind of stencil.
template <typename Number, int dim, typename Visit>
void for_stencils(const Grid<dim> &grid, Runs runs, const Visit &visit) {
  constexpr Index width = n_lanes<Number>;
  for (const Run run : runs)
    for (Index first = run.begin; first < run.end;) {
      if constexpr (width > 1)
        if (const Index length = grid.lattice_lengths[first] / width * width; length > 0) {
          LatticeStencil<dim, Number> cells(grid, first);
          for (first = std::min(first + length, run.end); cells.first < first; cells.first += width)
            visit(std::as_const(cells));
          continue;
        }
      visit(Stencil<dim, Number>{grid, first});
      first += width;
    }
}

/// The faces from `first` on.
template <int dim, typename Number>
struct FacePack {
  FacePack(const Grid<dim> &the_grid, Index the_first)
      : grid(the_grid), first(the_first), left(&grid.left[first]), right(&grid.right[first]) {}

  template <typename Build>
  auto shapes(const Build &build) const {
    return read_shapes<Number>(grid.face_shapes.data(), &grid.shape_of_face[first], build);
  }

  const Grid<dim> &grid;
  Index first;
  Slots<Number> left, right;
};

/// The same within a row; see Grid::row_lengths.
template <int dim, typename Number>
struct FaceRow {
  FaceRow(const Grid<dim> &grid, Index the_first)
      : first(the_first), left{grid.left[first]}, right{grid.right[first]},
        shape(grid.face_shapes[grid.shape_of_face[first]]) {}

  template <typename Build>
  auto shapes(const Build &build) const {
    return build([&](const auto &get) { return Number(get(shape)); });
  }

  void advance() {
    for (Index *const index : {&first, &left.first, &right.first})
      *index += n_lanes<Number>;
  }

  Index first;
  RowOfSlots<Number> left, right;
  const FaceShape<dim> &shape;
};

/// Calls visit(faces) for each pack of the runs, with either kind.
template <typename Number, int dim, typename Visit>
void for_face_packs(const Grid<dim> &grid, Runs runs, const Visit &visit) {
  constexpr Index width = n_lanes<Number>;
  for (const Run run : runs)
    for (Index first = run.begin; first < run.end;)
      if (const Index length = grid.row_lengths[first] / width * width; length > 0) {
        FaceRow<dim, Number> faces(grid, first);
        for (first = std::min(first + length, run.end); faces.first < first; faces.advance())
          visit(std::as_const(faces));
      } else {
        visit(FacePack<dim, Number>(grid, first));
        first += width;
      }
}

/// FaceShape::from_left, from_right or normal of either kind.
template <int dim, typename Faces>
auto face_vector(const Faces &faces, Vector<dim> FaceShape<dim>::*member) {
  return faces.shapes([&](const auto &number) {
    const auto component = [&](int d) {
      return number([&](const FaceShape<dim> &shape) { return (shape.*member)[d]; });
    };
    return tabulate<Vector<dim, decltype(component(0))>>(component);
  });
}

} // namespace viscoflume::internal
