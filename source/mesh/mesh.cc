#include <viscoflume/mesh/dg0_space.h>
#include <viscoflume/mesh/mesh.h>

#include <deal.II/distributed/cell_data_transfer.templates.h>
#include <deal.II/numerics/cell_data_transfer.templates.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

/// Gives every rank of a shared triangulation the values of all cells, by active cell index.
template <typename Value>
void complete(std::vector<Value> &values, const Forest<1> &forest, const Ranks &ranks) {
  if (ranks.size() == 1)
    return;
  // The other ranks' entries are zero, so a bitwise "or" copies them exactly.
  for (const auto &cell : forest.triangulation.active_cell_iterators())
    if (!cell->is_locally_owned())
      values[cell->active_cell_index()] = Value{};
  MPI_Allreduce(MPI_IN_PLACE, values.data(), int(values.size() * sizeof(Value)), MPI_BYTE, MPI_BOR,
                ranks.communicator());
}

/// p4est's ranks each know their own cells.
template <typename Value>
void complete(std::vector<Value> &, const Forest<2> &, const Ranks &) {}

/// The finest level at each vertex, across periodic seams too.
template <int dim>
std::vector<std::uint8_t> vertex_levels(const dealii::Triangulation<dim> &triangulation) {
  std::vector<std::uint8_t> levels(triangulation.n_vertices());
  for (const auto &cell : triangulation.active_cell_iterators())
    if (!cell->is_artificial())
      for (int c = 0; c < n_corners<dim>; ++c) {
        std::uint8_t &level = levels[cell->vertex_index(c)];
        level = std::max(level, std::uint8_t(cell->level()));
      }
  for (int seam = 0; seam < dim; ++seam) // a corner lies on one in each direction
    for (const auto &[here, across] : triangulation.get_periodic_face_map())
      if (const auto &there = across.first; here.first->level() == there.first->level())
        for (int v = 0; v < n_corners<dim> / 2; ++v) {
          std::uint8_t &level = levels[here.first->face(here.second)->vertex_index(v)];
          level = std::max(level, levels[there.first->face(there.second)->vertex_index(v)]);
        }
  return levels;
}

/// deal.II sees only its own rank's flags when it decides whether a cell next to a finer one may
/// coarsen. Never asking for that makes the mesh the same on any number of ranks.
template <int dim>
bool may_coarsen(const typename Forest<dim>::CellIterator &cell,
                 const std::vector<std::uint8_t> &levels) {
  for (int c = 0; c < n_corners<dim>; ++c)
    if (levels[cell->vertex_index(c)] > cell->level())
      return false;
  return true;
}

template <int dim>
auto make_transfer(const Forest<dim> &forest, const TransferRules<dim> &rules) {
  using CellIterator = typename Forest<dim>::CellIterator;
  using Parcels = std::vector<Parcel<dim>>;
  const auto divide = [&](const CellIterator &parent, const Parcel<dim> parcel) {
    const auto family = rules.divide(forest.key(parent), parcel);
    return Parcels(family.begin(), family.end());
  };
  const auto join = [&](const CellIterator &parent, const Parcels &children) {
    typename TransferRules<dim>::Family family;
    std::copy(children.begin(), children.end(), family.begin());
    return rules.join(forest.key(parent), family);
  };
  if constexpr (dim == 1)
    return dealii::CellDataTransfer<1, 1, Parcels>(forest.triangulation, divide, join);
  else
    return dealii::parallel::distributed::CellDataTransfer<2, 2, Parcels>(
        forest.triangulation, /*transfer_variable_size_data=*/false, divide, join);
}

} // namespace

template <int dim>
Mesh<dim>::Mesh(Domain<dim> domain, const Ranks &the_ranks)
    : ranks(the_ranks), forest(std::make_unique<Forest<dim>>(std::move(domain), ranks)),
      space(std::make_unique<DG0Space<dim>>(*forest)), flat(space->distribute()) {}

template <int dim>
Mesh<dim>::~Mesh() = default;

template <int dim>
const Domain<dim> &Mesh<dim>::domain() const {
  return forest->domain;
}

template <int dim>
const dealii::DoFHandler<dim, dim> &Mesh<dim>::dof_handler() const {
  return space->dof_handler();
}

template <int dim>
bool Mesh<dim>::set_flags(const std::vector<Change> &changes) {
  auto &triangulation = forest->triangulation;
  std::vector<Change> wanted(triangulation.n_active_cells(), Change::none);
  const auto levels = vertex_levels<dim>(triangulation);
  for (Index slot = 0; slot < flat.n_owned; ++slot) {
    const auto &cell = space->cells()[slot];
    if (changes[slot] != Change::coarsen ||
        (flat.keys[slot].level > 0 && may_coarsen<dim>(cell, levels)))
      wanted[cell->active_cell_index()] = changes[slot];
  }
  complete(wanted, *forest, ranks);

  const auto family_agrees = [&](const auto &parent) {
    for (int c = 0; c < n_corners<dim>; ++c)
      if (parent->child(c)->has_children() ||
          wanted[parent->child(c)->active_cell_index()] != Change::coarsen)
        return false;
    return true;
  };
  bool any = false;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    const Change change = wanted[cell->active_cell_index()];
    if (change == Change::refine)
      cell->set_refine_flag();
    else if (change == Change::coarsen && family_agrees(cell->parent()))
      cell->set_coarsen_flag();
    else
      continue;
    any = true;
  }
  return ranks.max(any ? 1.0 : 0.0) > 0;
}

template <int dim>
bool Mesh<dim>::remesh(const std::vector<Change> &changes) {
  if (!set_flags(changes))
    return false;
  flat = {};
  forest->triangulation.execute_coarsening_and_refinement();
  flat = space->distribute();
  return true;
}

template <int dim>
bool Mesh<dim>::remesh(
    const std::vector<Change> &changes, const TransferRules<dim> &rules,
    const std::function<Parcel<dim>(Index)> &pack,
    const std::function<void(const std::function<const Parcel<dim> &(Index)> &)> &unpack) {
  if (!set_flags(changes))
    return false;
  auto &triangulation = forest->triangulation;
  std::vector<Parcel<dim>> before(triangulation.n_active_cells());
  for (Index slot = 0; slot < flat.n_owned; ++slot)
    before[space->cells()[slot]->active_cell_index()] = pack(slot);
  complete(before, *forest, ranks);
  flat = {};

  auto transfer = make_transfer(*forest, rules);
  // In 1D each call of prepare_coarsening_and_refinement may change the flags again, and deal.II
  // makes one itself. Only this signal comes after the last.
  boost::signals2::scoped_connection on_final_flags;
  if constexpr (dim == 1)
    on_final_flags = triangulation.signals.pre_refinement.connect(
        [&] { transfer.prepare_for_coarsening_and_refinement(); });
  else
    transfer.prepare_for_coarsening_and_refinement(before);
  triangulation.execute_coarsening_and_refinement();
  std::vector<Parcel<dim>> after(triangulation.n_active_cells());
  if constexpr (dim == 1)
    transfer.unpack(before, after);
  else
    transfer.unpack(after);
  before = std::vector<Parcel<dim>>();

  flat = space->distribute();
  unpack([&](Index slot) -> const Parcel<dim> & {
    return after[space->cells()[slot]->active_cell_index()];
  });
  return true;
}

template class Mesh<1>;
template class Mesh<2>;

} // namespace viscoflume::internal
