#pragma once

#include <viscoflume/mesh/domain.h>
#include <viscoflume/mesh/grid.h>

namespace viscoflume::internal {

/// What lies across one side of a cell.
struct Link {
  enum class Kind : std::uint8_t { boundary, equal, coarser, finer };

  Kind kind = Kind::boundary;
  std::uint8_t side = 0; ///< the neighbour's number for this face
  std::uint8_t half = 0; ///< which half of a coarser neighbour's side this is
  /// The neighbour's position in the list of cells; two if they are finer; or the boundary id.
  std::array<Index, 2> target{};
};

/// In place of a neighbour that this rank does not know.
inline constexpr Index no_cell = -1;

/// An owned cell or a ghost, as the triangulation knows it.
template <int dim>
struct LinkedCell {
  CellKey key;
  Index slot;
  std::array<Link, n_sides<dim>> links;
};

/// Makes the flat tables. `cells` holds owned cells and ghosts in an order that does not depend on
/// the partition; the slots of owned cells count up from 0, and those of ghosts from padded().
template <int dim>
Grid<dim> build_grid(const Domain<dim> &domain, const std::vector<LinkedCell<dim>> &cells,
                     Index n_owned);

} // namespace viscoflume::internal
