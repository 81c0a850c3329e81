#pragma once

#include <viscoflume/mesh/domain.h>

namespace viscoflume::internal {

/// A leaf of the triangulation holds a square block of cells, so that deal.II and p4est see few.
/// Its key is that of its cells, with the row and the column divided by its width. Where the domain
/// ends within a block, some or all of its places are empty.
template <int dim>
struct Blocks {
  unsigned width = 1; ///< in cells; a power of 2, and 1 except in a 2D box

  unsigned n_places() const { return dim == 1 ? width : width * width; }

  /// The cell in column a and row b of a leaf.
  CellKey cell(const CellKey &leaf, unsigned a, unsigned b) const {
    return {leaf.tree, leaf.level, leaf.j * width + b, leaf.i * width + a};
  }

  /// The domain whose cells are the unrefined leaves.
  Domain<dim> leaves_of(const Domain<dim> &domain) const;

  /// The widest that the domain allows, up to `most`.
  static Blocks fitting(const Domain<dim> &domain, unsigned most);

  /// Those that run fastest. Refinement follows a flow less closely in wide ones.
  static Blocks best_for(const Domain<dim> &domain, unsigned levels);
};

} // namespace viscoflume::internal
