#pragma once

#include <viscoflume/mesh/domain.h>
#include <viscoflume/mesh/ranks.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>

namespace viscoflume::internal {

/// The deal.II triangulation of a domain: p4est in 2D, and a shared one in 1D, where p4est has
/// none.
template <int dim>
class Forest {
public:
  using Triangulation = std::conditional_t<dim == 1, dealii::parallel::shared::Triangulation<1>,
                                           dealii::parallel::distributed::Triangulation<2>>;
  using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

  Forest(Domain<dim> domain, const Ranks &the_ranks);

  CellKey key(CellIterator cell) const;

  /// Calls visit(cell, key) for each active cell that is not artificial, in the order in which the
  /// ranks own them: along x in 1D, and along p4est's curve in 2D.
  template <typename Visit>
  void for_active_cells(const Visit &visit) const {
    for (unsigned position = 0; position < triangulation.n_cells(0); ++position) {
      unsigned index = position;
      if constexpr (dim == 2)
        index = triangulation.get_p4est_tree_to_coarse_cell_permutation()[position];
      descend(CellIterator(&triangulation, 0, int(index)), root_key(index), visit);
    }
  }

  const Domain<dim> domain;
  const Ranks ranks;
  Triangulation triangulation;

private:
  template <typename Visit>
  void descend(const CellIterator &cell, const CellKey &key, const Visit &visit) const {
    if (cell->has_children())
      for (int c = 0; c < n_corners<dim>; ++c)
        descend(cell->child(c), key.template child<dim>(c), visit);
    else if (!cell->is_artificial())
      visit(cell, key);
  }

  CellKey root_key(unsigned coarse_index) const;
  void create_box();
  void create_clipped_box();
  void create_from_cells();
  void partition_along_x(int n_ranks);

  /// A box is cheaper as few cells refined than as many coarse ones. Keys start below these levels.
  unsigned hidden_levels = 0;
};

} // namespace viscoflume::internal
