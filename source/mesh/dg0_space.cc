#include <viscoflume/mesh/dg0_space.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_dgq.h>

#include <algorithm>

namespace viscoflume::internal {

template <int dim>
DG0Space<dim>::DG0Space(const Forest<dim> &the_forest)
    : forest(the_forest), dofs(forest.triangulation) {}

/// Owned cells and ghosts: along x in 1D; in 2D by coarse cell, level, row and column.
template <int dim>
auto DG0Space<dim>::sorted_cells() const -> std::vector<Entry> {
  std::vector<Entry> entries;
  entries.reserve(forest.triangulation.n_active_cells());
  Index n_owned = 0;
  forest.for_active_cells([&](const CellIterator &cell, const CellKey &key) {
    entries.push_back({key, cell, cell->is_locally_owned() ? n_owned++ : no_cell});
  });

  if constexpr (dim == 1) {
    // A shared triangulation calls every other cell a ghost. Keep the two that touch our run.
    const std::size_t n = entries.size();
    std::vector<Entry> kept;
    for (std::size_t i = 0; i < n; ++i)
      if (entries[i].turn != no_cell || entries[(i + 1) % n].turn != no_cell ||
          entries[(i + n - 1) % n].turn != no_cell)
        kept.push_back(entries[i]);
    return kept;
  } else {
    // The curve keeps coarse cells together and near their neighbours; sort within each.
    for (auto first = entries.begin(); first != entries.end();) {
      const auto last = std::find_if(first, entries.end(),
                                     [&](const Entry &e) { return e.key.tree != first->key.tree; });
      std::sort(first, last, [](const Entry &a, const Entry &b) { return a.key < b.key; });
      first = last;
    }
    return entries;
  }
}

template <int dim>
dealii::types::global_dof_index DG0Space<dim>::dof(const CellIterator &cell) const {
  using DoFCell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  return DoFCell(&forest.triangulation, cell->level(), cell->index(), &dofs)->dof_index(0);
}

template <int dim>
void DG0Space<dim>::number_owned_cells(const std::vector<Entry> &entries) {
  owned.clear();
  owned.reserve(entries.size());
  for (const Entry &entry : entries)
    if (entry.turn != no_cell)
      owned.push_back(entry.cell);

  dofs.distribute_dofs(dealii::FE_DGQ<dim>(0));
  const dealii::IndexSet &range = dofs.locally_owned_dofs();
  const auto first = owned.empty() ? 0 : range.nth_index_in_set(0);
  std::vector<dealii::types::global_dof_index> numbers(owned.size());
  for (Index slot = 0; slot < owned.size(); ++slot)
    numbers[dof(owned[slot]) - first] = first + slot;
  dofs.renumber_dofs(numbers);
}

/// `position` leads from an active cell index to the list of sorted cells.
template <int dim>
Link DG0Space<dim>::link(const CellIterator &cell, int side,
                         const std::vector<Index> &position) const {
  const auto place = [&](const CellIterator &other) {
    return other->is_active() ? position[other->active_cell_index()] : no_cell;
  };
  const bool at_edge = cell->at_boundary(side);
  if (at_edge && !forest.domain.periodic[side / 2])
    return {Link::Kind::boundary, 0, 0, {cell->face(side)->boundary_id()}};

  const auto opposite = static_cast<std::uint8_t>(side ^ 1);
  if constexpr (dim == 1) {
    const int last = int(forest.triangulation.n_cells(0)) - 1;
    CellIterator other = at_edge ? CellIterator(&forest.triangulation, 0, side == 0 ? last : 0)
                                 : cell->neighbor(side);
    while (other->has_children())
      other = other->child(opposite);
    return {Link::Kind::equal, opposite, 0, {place(other)}};
  } else {
    const CellIterator other = at_edge ? cell->periodic_neighbor(side) : cell->neighbor(side);
    if (other->level() < cell->level()) {
      const auto [face, half] = at_edge ? cell->periodic_neighbor_of_coarser_periodic_neighbor(side)
                                        : cell->neighbor_of_coarser_neighbor(side);
      return {Link::Kind::coarser, std::uint8_t(face), std::uint8_t(half), {place(other)}};
    }
    const auto face = forest.domain.box ? opposite : std::uint8_t(cell->neighbor_of_neighbor(side));
    if (other->is_active())
      return {Link::Kind::equal, face, 0, {place(other)}};
    const auto child = [&](unsigned half) {
      return place(other->child(dealii::GeometryInfo<2>::child_cell_on_face(
          dealii::RefinementCase<2>::isotropic_refinement, face, half)));
    };
    return {Link::Kind::finer, face, 0, {child(0), child(1)}};
  }
}

template <int dim>
Grid<dim> DG0Space<dim>::distribute() {
  std::vector<Entry> entries = sorted_cells();
  number_owned_cells(entries);
  const auto n_owned = Index(owned.size());

  std::vector<Index> position(forest.triangulation.n_active_cells(), no_cell);
  std::vector<dealii::types::global_dof_index> ghost_dofs;
  for (Index p = 0; p < entries.size(); ++p) {
    position[entries[p].cell->active_cell_index()] = p;
    if (entries[p].turn == no_cell)
      ghost_dofs.push_back(dof(entries[p].cell));
  }
  std::sort(ghost_dofs.begin(), ghost_dofs.end());
  dealii::IndexSet ghosts(dofs.n_dofs());
  ghosts.add_indices(ghost_dofs.begin(), ghost_dofs.end());
  ghosts.compress();
  partitioner = std::make_unique<dealii::Utilities::MPI::Partitioner>(
      dofs.locally_owned_dofs(), ghosts, forest.triangulation.get_communicator());

  std::vector<LinkedCell<dim>> linked(entries.size());
  std::vector<Index> output_order(n_owned);
  for (Index p = 0, next_slot = 0; p < entries.size(); ++p) {
    const Entry &entry = entries[p];
    linked[p].key = entry.key;
    if (entry.turn == no_cell)
      linked[p].slot = padded(n_owned) + ghosts.index_within_set(dof(entry.cell));
    else
      linked[p].slot = output_order[entry.turn] = next_slot++;
    for (int side = 0; side < n_sides<dim>; ++side)
      if (const auto id = forest.domain.inner_id(entry.key, side);
          id && !entry.cell->at_boundary(side))
        linked[p].links[side] = {Link::Kind::boundary, 0, 0, {*id}};
      else
        linked[p].links[side] = link(entry.cell, side, position);
  }
  entries = std::vector<Entry>();

  Grid<dim> grid = build_grid(forest.domain, linked, n_owned);
  grid.output_order = std::move(output_order);
  grid.n_global_cells = dofs.n_dofs();
  grid.update_ghosts = [this](Fields &fields) { update_ghosts(fields); };
  return grid;
}

template <int dim>
void DG0Space<dim>::update_ghosts(Fields &fields) {
  const std::size_t n_sent = partitioner->n_import_indices();
  if (n_sent == 0 && partitioner->n_ghost_indices() == 0)
    return;
  const int n = fields.n_components();
  send_buffer.resize(std::max(send_buffer.size(), n * n_sent));
  requests.resize(std::max<std::size_t>(requests.size(), n));
  const auto ghosts = [&](int c) {
    return dealii::ArrayView<double>(fields[c] + padded(owned.size()),
                                     partitioner->n_ghost_indices());
  };
  for (int c = 0; c < n; ++c)
    partitioner->export_to_ghosted_array_start(
        c, dealii::ArrayView<const double>(fields[c], owned.size()),
        dealii::ArrayView<double>(send_buffer.data() + c * n_sent, n_sent), ghosts(c), requests[c]);
  for (int c = 0; c < n; ++c)
    partitioner->export_to_ghosted_array_finish(ghosts(c), requests[c]);
}

template class DG0Space<1>;
template class DG0Space<2>;

} // namespace viscoflume::internal
