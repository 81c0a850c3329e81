#pragma once

#include <viscoflume/mesh/blocks.h>
#include <viscoflume/numerics/fields.h>

#include <span>

namespace viscoflume::internal {

/// What lies across one side of a leaf or of a cell.
struct Link {
  enum class Kind : std::uint8_t { boundary, equal, coarser, finer };

  Kind kind = Kind::boundary;
  std::uint8_t side = 0; ///< the neighbour's number for this face
  std::uint8_t half = 0; ///< which half of a coarser neighbour's side this is
  /// The neighbour's number or place; two if they are finer; or the boundary id.
  std::array<Index, 2> target{};

  /// In a box.
  static Link to_equal(Index other, int side) {
    return {Kind::equal, std::uint8_t(side ^ 1), 0, {other}};
  }
};

/// In place of a neighbour that this rank does not know, and of a cell that the domain lacks.
inline constexpr Index unknown = -1, empty = -2;

/// An owned leaf or a ghost, as the triangulation knows it.
template <int dim>
struct Leaf {
  CellKey key;
  bool owned;
  std::array<Link, n_sides<dim>> links;
};

/// Where one rank's cells lie in its leaves, and in which slots. A cell's *place* counts through
/// the leaves, and through each row by row. Slots run along whole rows of the mesh instead.
template <int dim>
class Layout {
public:
  /// The order of the leaves must not depend on the partition: along x in 1D, and in 2D by level,
  /// row and column within each coarse cell. Gives the owned cells their slots.
  Layout(const Domain<dim> &domain, Blocks<dim> blocks, std::vector<Leaf<dim>> leaves);

  const Leaf<dim> &leaf_of(Index place) const { return leaves[place >> (dim * bits)]; }
  Index place(Index leaf, unsigned a, unsigned b) const {
    return (leaf << (dim * bits)) + (b << bits) + a;
  }
  unsigned column(Index place) const { return place & (blocks.width - 1); }
  unsigned row(Index place) const { return (place & (blocks.n_places() - 1)) >> bits; }
  CellKey key(Index place) const {
    return blocks.cell(leaf_of(place).key, column(place), row(place));
  }
  bool owned(Index place) const { return slots[place] < n_owned; }

  /// In blocks: the place of the cell of the same size across one side. Else `unknown`.
  Index equal_beside(Index place, int side) const {
    if (dim == 1 || bits == 0)
      return unknown;
    const Index stride = side < 2 ? 1 : blocks.width, step = side % 2 == 0 ? -stride : stride;
    Index other = place + step;
    if (at_rim(place, side)) {
      const Link &outer = leaf_of(place).links[side];
      if (outer.kind != Link::Kind::equal || outer.target[0] == unknown)
        return unknown;
      other = this->place(outer.target[0], column(place), row(place)) - (blocks.width - 1) * step;
    }
    return slots[other] == empty ? unknown : other;
  }

  /// To the places across one side of a cell.
  Link link(Index place, int side) const {
    if (const Index other = equal_beside(place, side); other != unknown)
      return Link::to_equal(other, side);
    return at_rim(place, side) ? link_out_of_leaf(place, side) : edge(place, side);
  }

  /// Calls visit(row) for each Row, in the order of the slots.
  template <typename Visit>
  void for_rows(const Visit &visit) const {
    for (Index first = 0, last = 0; first < leaves.size(); first = last) {
      const auto in_row = [&](const CellKey &a, const CellKey &b) {
        return a.tree == b.tree && a.level == b.level && a.j == b.j;
      };
      while (last < leaves.size() && in_row(leaves[last].key, leaves[first].key))
        ++last;
      for (unsigned b = 0; b < blocks.n_places() / blocks.width; ++b)
        visit(Row{*this, first, last, b});
    }
  }

  /// One row of cells.
  struct Row {
    const Layout &layout;
    Index first_leaf, last_leaf;
    unsigned b;

    /// Calls visit(place) for each of its places, from left to right.
    template <typename Visit>
    void for_places(const Visit &visit) const {
      for (Index leaf = first_leaf; leaf < last_leaf; ++leaf)
        for (Index place = layout.place(leaf, 0, b), end = place + layout.blocks.width; place < end;
             ++place)
          visit(place);
    }
  };

  /// The places in ghost leaves that touch an owned cell, each once.
  std::vector<Index> ghost_places() const;

  /// Those of one leaf, row by row.
  std::span<const Index> slots_of(Index leaf) const {
    return {&slots[place(leaf, 0, 0)], blocks.n_places()};
  }

  const Domain<dim> &domain;
  const Blocks<dim> blocks;
  const std::vector<Leaf<dim>> leaves;
  std::vector<Index> slots; ///< of each place; or unknown, or empty
  Index n_owned = 0;

private:
  bool at_rim(Index place, int side) const {
    return (side < 2 ? column(place) : row(place)) == (side % 2 == 0 ? 0 : blocks.width - 1);
  }

  Link link_out_of_leaf(Index place, int side) const;

  /// The boundary where a box or its data end.
  Link edge(Index place, int side) const;

  const unsigned bits; ///< of the width
};

} // namespace viscoflume::internal
