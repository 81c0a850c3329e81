#pragma once

#include <viscoflume/mesh/forest.h>
#include <viscoflume/mesh/grid_builder.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/dofs/dof_handler.h>

namespace viscoflume::internal {

/// The DG0 space on a forest, numbered so that a rank's i-th degree of freedom is slot i.
template <int dim>
class DG0Space {
public:
  using CellIterator = typename Forest<dim>::CellIterator;

  explicit DG0Space(const Forest<dim> &forest);

  /// Numbers the present cells, and makes their grid. Collective.
  Grid<dim> distribute();

  const dealii::DoFHandler<dim> &dof_handler() const { return dofs; }

  /// The cell in each owned slot.
  const std::vector<CellIterator> &cells() const { return owned; }

private:
  struct Entry {
    CellKey key;
    CellIterator cell;
    Index turn; ///< its place among the owned cells on the space-filling curve
  };

  std::vector<Entry> sorted_cells() const;
  dealii::types::global_dof_index dof(const CellIterator &cell) const;
  void number_owned_cells(const std::vector<Entry> &entries);
  Link link(const CellIterator &cell, int side, const std::vector<Index> &position) const;
  void update_ghosts(Fields &fields);

  const Forest<dim> &forest;
  dealii::DoFHandler<dim> dofs;
  std::vector<CellIterator> owned;
  std::unique_ptr<dealii::Utilities::MPI::Partitioner> partitioner;
  std::vector<double> send_buffer;
  std::vector<std::vector<MPI_Request>> requests;
};

} // namespace viscoflume::internal
