#pragma once

#include <viscoflume/mesh/box_index.h>

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

template <int dim>
struct Box {
  Point<dim> lower, upper;
  std::array<std::uint32_t, dim> cells;

  /// The width of its cells along direction d, after some halvings.
  double step(int d, unsigned level) const {
    return (upper[d] - lower[d]) / (cells[d] * double(std::uint64_t{1} << level));
  }
};

/// The unrefined mesh, which every rank holds: a box, or a list of coarse cells.
template <int dim>
struct Domain {
  using Corners = std::array<std::uint32_t, n_corners<dim>>;
  using Edge = std::pair<std::uint32_t, std::uint32_t>; ///< smaller vertex first; in 1D one twice

  std::optional<Box<dim>> box;
  std::vector<Point<dim>> vertices;
  std::vector<Corners> cells;
  std::map<Edge, unsigned> boundary_ids; ///< boundary edges that are not listed have id 0

  /// What each boundary id answers to. The ids of a box are the numbers of its sides. "#3" is a
  /// number, which yields to a name that reads the same.
  std::vector<std::vector<std::string>> boundary_names;
  std::string naming_hint; ///< why it may lack names that the user expects
  std::array<bool, dim> periodic{};
  bool in_rings = false; ///< in 1D: x is the radius

  /// For messages: its names, or else its numbers.
  std::string boundary_name(unsigned id) const;

  std::vector<double> heights; ///< of the vertices, if they have any

  /// Named edges between two cells, which part them as boundaries do. Their ids are their own.
  std::map<Edge, unsigned> inner_ids;

  std::vector<std::uint32_t> kept; ///< the cells of a box, counted row by row, if not all are there
  std::size_t n_removed = 0;

  // Where the data end within unrefined cells. Both are sorted.
  std::vector<CellKey> parted;    ///< the cells of any level that are there only in part
  std::vector<CellKey> gaps;      ///< those of their children that are not there at all
  std::optional<unsigned> rim_id; ///< of the boundary where the data end
  unsigned rim_level = 0;         ///< on which that is decided

  /// A part of any boundary, which is a boundary of its own.
  struct Region {
    unsigned id;
    std::function<bool(const Point<dim> &)> holds;
  };
  std::vector<Region> regions;
  unsigned region_level = 0; ///< of the faces at whose middles they are asked

  static Domain of_box(const Box<dim> &box);

  /// Geometry comes from here and not from refined vertices, so that children fill their parent to
  /// rounding and the cells of a box are alike to the last bit.
  Cell<dim> cell(const CellKey &key) const;

  Point<dim> centre(const CellKey &key) const {
    return box && !in_rings ? middle_in_box(key) : cell(key).centre;
  }

  Point<dim> middle_in_box(const CellKey &key) const {
    return tabulate<Point<dim>>([&](int d) {
      return box->lower[d] + ((d == 0 ? key.i : key.j) + 0.5) * box->step(d, key.level);
    });
  }

  /// Of the unrefined cells, in the order of the triangulation's.
  CellKey key(std::size_t number) const;

  /// Whether any part of a cell of any level is there.
  bool has(const CellKey &key) const;
  bool has_only_part_of(const CellKey &key) const {
    return std::ranges::binary_search(parted, key);
  }

  /// What has been removed, in unrefined cells.
  double n_cells_without_data() const;

  /// The id of a box's boundary on a side of a cell: that side, or else the edge of removed cells.
  unsigned box_boundary_id(const CellKey &key, int side) const {
    const std::uint32_t last = (box->cells[side / 2] << key.level) - 1;
    return (side < 2 ? key.i : key.j) == (side % 2 == 0 ? 0 : last) ? side : n_sides<dim>;
  }

  /// Not for a box.
  Edge edge(std::uint32_t tree, int side) const;

  /// The id of the inner boundary on a side of a cell, if there is one.
  std::optional<unsigned> inner_id(const CellKey &key, int side) const;

  /// Removes the cells of the given level that have data under less than half of them. The edge
  /// that they leave is a new boundary.
  void clip(const std::function<double(const Cell<dim> &)> &share_with_data, unsigned level,
            const std::string &edge_name);

  /// Turns the cells the way deal.II needs them. Throws InputError if they make no mesh.
  void orient_cells();

  std::size_t n_cells() const;
  double size() const; ///< of its plan
  Box<dim> bounds() const;

  /// In 1D, y is 0.
  Extent extent() const {
    const Box<dim> all = bounds();
    return {{{all.lower[0], dim == 1 ? 0 : all.lower[dim - 1]}},
            {{all.upper[0], dim == 1 ? 0 : all.upper[dim - 1]}}};
  }

  /// The width of an average cell after some halvings.
  double cell_width(unsigned levels) const {
    return std::pow(size() / double(n_cells()), 1.0 / dim) / std::exp2(levels);
  }
};

} // namespace viscoflume::internal
