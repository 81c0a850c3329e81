#include <viscoflume/errors.h>
#include <viscoflume/mesh/block_transfer.h>
#include <viscoflume/mesh/memory.h>
#include <viscoflume/mesh/mesh.h>
#include <viscoflume/mesh/rim.h>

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
  constexpr std::size_t piece = (1U << 30U) / sizeof(Value); // MPI counts in int
  for (std::size_t first = 0; first < values.size(); first += piece)
    MPI_Allreduce(MPI_IN_PLACE, &values[first],
                  int(std::min(piece, values.size() - first) * sizeof(Value)), MPI_BYTE, MPI_BOR,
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

} // namespace

template <int dim>
Mesh<dim>::Mesh(Domain<dim> domain, const Ranks &the_ranks, Blocks<dim> blocks)
    : whole(std::move(domain)), ranks(the_ranks) {
  reset(blocks);
}

template <int dim>
Mesh<dim>::~Mesh() = default;

template <int dim>
void Mesh<dim>::reset(Blocks<dim> blocks) {
  flat = {};
  space.reset();
  leaf_blocks = blocks;
  forest = std::make_unique<Forest<dim>>(blocks.leaves_of(whole), ranks);
  space = std::make_unique<DG0Space<dim>>(*forest, whole, blocks);
  make_grid();
  while (std::max(whole.rim_level, whole.region_level) > 0 &&
         remesh(std::vector(flat.n_owned, Change::none))) {
    const auto n_cells = double(flat.n_global_cells); // each pass may double them
    if (const std::string lack = lack_of_memory(
            2 * n_cells, cell_bytes(dim, false, blocks.n_places(), ranks), ranks, n_cells);
        !lack.empty())
      throw InputError("refining the rim needs " + lack + ". Lower Adaptivity/Levels");
  }
}

template <int dim>
void Mesh<dim>::make_grid() {
  flat = space->distribute();
  ranks.together([&] { rim_levels = fit_to_rim(flat, whole); });
}

template <int dim>
const dealii::DoFHandler<dim, dim> &Mesh<dim>::dof_handler() const {
  return space->dof_handler();
}

template <int dim>
bool Mesh<dim>::set_flags(std::vector<Change> changes) {
  for (const auto &[cell, level] : rim_levels)
    changes[cell] = flat.key(cell).level < level ? Change::refine : Change::none;
  auto &triangulation = forest->triangulation;
  std::vector<Change> wanted(triangulation.n_active_cells(), Change::none);
  const auto levels = vertex_levels<dim>(triangulation);
  forest->for_active_cells([&](const auto &leaf, const CellKey &key) {
    if (!leaf->is_locally_owned())
      return;
    bool any_refines = false, all_coarsen = key.level > 0;
    for (const Index slot : space->slots_of(leaf))
      if (slot != empty) {
        any_refines |= changes[slot] == Change::refine;
        all_coarsen &= changes[slot] == Change::coarsen;
      }
    if (any_refines || (all_coarsen && may_coarsen<dim>(leaf, levels)))
      wanted[leaf->active_cell_index()] = any_refines ? Change::refine : Change::coarsen;
  });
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

/// Every rank holds the whole triangulation, and so all parcels.
template <>
void Mesh<1>::carry_over(const TransferRules<1> &rules) {
  using CellIterator = Forest<1>::CellIterator;
  using Parcels = std::vector<Parcel<1>>;
  auto &triangulation = forest->triangulation;
  std::vector<Parcels> parts(rules.n_parts, Parcels(triangulation.n_active_cells()));
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (const CellIterator &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned()) // the few cells that balance refines unasked do without slopes
        parts[part][cell->active_cell_index()] =
            rules.pack(part, space->slots_of(cell)[0], cell->refine_flag_set());
    complete(parts[part], *forest, ranks);
  }

  dealii::CellDataTransfer<1, 1, Parcels> transfer(
      triangulation,
      [&](const CellIterator &parent, const Parcel<1> parcel) {
        const auto family = rules.divide(forest->key(parent), parcel);
        return Parcels(family.begin(), family.end());
      },
      [&](const CellIterator &parent, const Parcels &children) {
        return rules.join(forest->key(parent), {children[0], children[1]});
      });
  // Each call of prepare_coarsening_and_refinement may change the flags again, and deal.II makes
  // one itself. Only this signal comes after the last.
  const boost::signals2::scoped_connection on_final_flags =
      triangulation.signals.pre_refinement.connect(
          [&] { transfer.prepare_for_coarsening_and_refinement(); });
  triangulation.execute_coarsening_and_refinement();

  make_grid();
  rules.prepare();
  Parcels after(triangulation.n_active_cells());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    transfer.unpack(parts[part], after);
    const Columns<1> columns = rules.columns(part);
    for (const CellIterator &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned()) {
        const Index slot = space->slots_of(cell)[0];
        for (std::size_t i = 0; i < columns.size(); ++i)
          if (columns[i] != nullptr)
            columns[i][slot] = after[cell->active_cell_index()][i];
      }
  }
}

template <>
void Mesh<2>::carry_over(const TransferRules<2> &rules) {
  auto &triangulation = forest->triangulation;
  const BlockTransfer transfer{*forest, *space, leaf_blocks, rules};
  // deal.II copies bytes one by one, so a rank that is alone keeps them, and hands in their number.
  const bool is_alone = ranks.size() == 1;
  std::vector<std::vector<char>> kept;
  const unsigned handle = triangulation.register_data_attach(
      [&](const auto &leaf, auto status) {
        if (!is_alone)
          return transfer.pack(leaf, status);
        kept.push_back(transfer.pack(leaf, status));
        return dealii::Utilities::pack(kept.size() - 1, /*allow_compression=*/false);
      },
      /*returns_variable_size_data=*/true);
  boost::signals2::scoped_connection weights;
  if (rules.work && !is_alone)
    weights = triangulation.signals.weight.connect(
        [&](const auto &leaf, auto status) { return transfer.weight(leaf, status); });
  triangulation.execute_coarsening_and_refinement();

  flat = {};
  make_grid();
  rules.prepare();
  triangulation.notify_ready_to_unpack(
      handle, [&](const auto &leaf, auto status, const auto &bytes) {
        const auto number = [&] {
          return dealii::Utilities::unpack<std::size_t>(bytes.begin(), bytes.end(),
                                                        /*allow_compression=*/false);
        };
        transfer.unpack(leaf, status, is_alone ? kept[number()].data() : &*bytes.begin());
      });
}

template <int dim>
bool Mesh<dim>::remesh(const std::vector<Change> &changes) {
  if (!set_flags(changes))
    return false;
  flat = {};
  forest->triangulation.execute_coarsening_and_refinement();
  make_grid();
  return true;
}

template <int dim>
bool Mesh<dim>::remesh(const std::vector<Change> &changes, const TransferRules<dim> &rules) {
  if (!set_flags(changes))
    return false;
  carry_over(rules);
  return true;
}

template <int dim>
void Mesh<dim>::rebalance(const TransferRules<dim> &rules) {
  carry_over(rules);
}

template class Mesh<1>;
template class Mesh<2>;

} // namespace viscoflume::internal
