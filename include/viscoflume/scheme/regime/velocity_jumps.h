#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/numerics/lanes.h>
#include <viscoflume/physics/state.h>
#include <viscoflume/scheme/regime/regime.h>

namespace viscoflume::internal {

/// The velocity of each neighbour less that of the cell, as far as both hold more than a film.
template <int dim, typename Number>
struct VelocityJumps {
  std::array<Number, n_sides<dim>> weights;
  std::array<Vector<dim, Number>, n_sides<dim>> jumps; ///< times their weights

  /// For the cells from `first` on.
  VelocityJumps(const Grid<dim> &grid, const FieldsView<const double> &state, Index first,
                double dry_depth) {
    using Cells = State<dim, Number>;
    const auto own = load_tuple<Cells, 1 + dim>(state, first);
    unrolled<n_sides<dim>>([&](int side) {
      const auto other =
          Slots<Number>(&grid.neighbours[side][first]).template read<Cells, 1 + dim>(state);
      weights[side] = presence(lesser(other.h, own.h), greater(other.h, own.h), dry_depth);
      jumps[side] = weights[side] * (other.u - own.u);
    });
  }
};

} // namespace viscoflume::internal
