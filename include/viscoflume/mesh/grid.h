#pragma once

#include <viscoflume/mesh/layout.h>

namespace viscoflume::internal {

template <int dim>
struct CellShape {
  Outline<dim> outline;                          ///< from the centroid
  std::array<Vector<dim>, n_sides<dim>> reach;   ///< from the centroid to each neighbour's
  std::array<Vector<dim>, n_sides<dim>> weights; ///< ∇v ≈ Σ weights (v_neighbour − v)
};

template <int dim>
struct FaceShape {
  Vector<dim> normal; ///< from left to right
  double length = 0;
  Vector<dim> from_left, from_right; ///< from each cell's centroid to the middle of the face

  bool operator==(const FaceShape &) const = default;
};

/// A face on the edge of the domain. Its cell is on its left.
template <int dim>
struct BoundaryFace {
  Index cell;
  int side;
  unsigned id;
  FaceShape<dim> shape;
};

/// One rank's part of the mesh as flat tables. Values live in slots:
///
///     owned cells | padding | ghost cells | pairs | outside | one spare
///
/// A pair stands for two finer neighbours by their mean, and an outside slot lies beyond each
/// boundary face, so that every owned cell has one neighbour a side.
template <int dim>
struct Grid {
  Index n_owned = 0, first_ghost = 0, first_pair = 0, first_outside = 0, n_slots = 0;
  std::uint64_t n_global_cells = 0;
  bool is_box = false; ///< all cells are rectangles of one shape

  // For owned cells and padding. Padding has an inverse size of 0, and is its own neighbour.
  std::vector<double> inverse_size;
  std::vector<Index> shape_of_cell;
  std::array<std::vector<Index>, n_sides<dim>> neighbours;
  std::vector<CellShape<dim>> cell_shapes;
  /// How many cells from each one on lie in a lattice, up to 255: in one row of a box, among rows
  /// of cells that are as wide as they are.
  std::vector<std::uint8_t> lattice_lengths;

  // For owned cells.
  const Layout<dim> *layout = nullptr;
  std::vector<Index> places;       ///< in the layout
  std::vector<Index> output_order; ///< of checkpoints: the same on any number of ranks

  /// Every inner face or hanging sub-face of an owned cell, once. Their order and sense do not
  /// depend on the partition, so neither does any sum over a cell's faces. Padding joins the
  /// spare slot to itself, and ends with a whole block, so that a pack may begin at any face.
  std::vector<Index> left, right, shape_of_face;
  std::vector<FaceShape<dim>> face_shapes;
  /// How many faces from each one on have its shape and a row of cells on each side, up to 255. If
  /// they are several, the right row begins after the left one.
  std::vector<std::uint8_t> row_lengths;

  std::vector<BoundaryFace<dim>> boundary_faces; ///< face b has the slot first_outside + b
  std::vector<std::array<Index, 2>> pairs;

  /// Copies owned values to the ghosts on other ranks. Collective.
  std::function<void(Fields &)> update_ghosts;

  /// Fills ghosts and pairs from the owned values. Collective.
  void share(Fields &fields) const {
    update_ghosts(fields);
    for (int c = 0; c < fields.n_components(); ++c) {
      double *const values = fields[c];
      for (Index p = 0; p < pairs.size(); ++p)
        values[first_pair + p] = (values[pairs[p][0]] + values[pairs[p][1]]) / 2;
    }
  }

  CellKey key(Index cell) const { return layout->key(places[cell]); }
  Point<dim> centre(Index cell) const { return layout->domain.centre(key(cell)); }
  const CellShape<dim> &shape(Index cell) const { return cell_shapes[shape_of_cell[cell]]; }
  Cell<dim> cell(Index index) const { return {centre(index), shape(index).outline}; }
  double size(Index cell) const { return shape(cell).outline.size(); }

  /// A boundary face from end to end, just inside its cell.
  Segment<dim> segment(const BoundaryFace<dim> &face) const {
    const auto end = [&](double along) {
      return centre(face.cell) + (1 - 1e-12) * shape(face.cell).outline.on_side(face.side, along);
    };
    return {end(0), end(1)};
  }

  /// Calls visit(slot) for each owned or ghost cell across one side of an owned cell.
  template <typename Visit>
  void for_adjacent(Index cell, int side, const Visit &visit) const {
    const Index slot = neighbours[side][cell];
    if (slot < first_pair)
      visit(slot);
    else if (slot < first_outside)
      for (const Index fine : pairs[slot - first_pair])
        visit(fine);
  }

  template <typename Visit>
  void for_adjacent(Index cell, const Visit &visit) const {
    for (int side = 0; side < n_sides<dim>; ++side)
      for_adjacent(cell, side, visit);
  }

  /// The same for a run of cells, as visit(first, count). Only owned cells come several at a time.
  template <typename Visit>
  void for_adjacent_runs(Index first, Index count, const Visit &visit) const {
    for (int side = 0; side < n_sides<dim>; ++side) {
      const Index *const across = &neighbours[side][first];
      Index gaps = 0;
      for (Index k = 0; k < count; ++k)
        gaps |= across[k] - across[0] - k;
      if (gaps == 0 && across[0] + count <= first_ghost)
        visit(across[0], count);
      else
        for (Index cell = first; cell < first + count; ++cell)
          for_adjacent(cell, side, [&](Index other) { visit(other, Index{1}); });
    }
  }
};

} // namespace viscoflume::internal
