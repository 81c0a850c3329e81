#pragma once

#include <viscoflume/mesh/cell.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

template <int dim>
struct Box {
  Point<dim> lower, upper;
  std::array<std::uint32_t, dim> cells;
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

  /// What each boundary id answers to. The ids of a box are the numbers of its sides.
  std::vector<std::vector<std::string>> boundary_names;
  std::array<bool, dim> periodic{};

  static Domain of_box(const Box<dim> &box);

  /// Geometry comes from here and not from refined vertices, so that children fill their parent to
  /// rounding and the cells of a box are alike to the last bit.
  Cell<dim> cell(const CellKey &key) const;

  /// Turns the cells the way deal.II needs them. Throws InputError if they make no mesh.
  void orient_cells();

  std::size_t n_cells() const;
  double size() const;
  Box<dim> bounds() const;

  /// The width of an average cell after some halvings.
  double cell_width(unsigned levels) const {
    return std::pow(size() / double(n_cells()), 1.0 / dim) / std::exp2(levels);
  }
};

} // namespace viscoflume::internal
