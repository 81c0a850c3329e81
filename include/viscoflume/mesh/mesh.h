#pragma once

#include <viscoflume/mesh/blocks.h>
#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>
#include <viscoflume/physics/field_table.h>

#include <memory>

namespace dealii {
template <int dim, int spacedim>
class DoFHandler;
}

namespace viscoflume::internal {

template <int dim>
class Forest;
template <int dim>
class DG0Space;

enum class Change : std::int8_t { none, refine, coarsen };

/// What a cell takes with it through a remeshing: its values, and for its children their slopes.
template <int dim>
inline constexpr std::size_t n_parcel_values = sizeof(CellValues<dim>) / sizeof(double);
template <int dim>
using Parcel = std::array<double, n_parcel_values<dim> + dim * State<dim>::n_components>;

template <int dim>
using Columns = std::array<double *, n_parcel_values<dim>>;

/// How the cells' contents pass to a new mesh.
template <int dim>
struct TransferRules {
  using Family = std::array<Parcel<dim>, n_corners<dim>>;

  std::size_t n_parts = 1; ///< a cell has a parcel for each, which move alike
  std::function<Parcel<dim>(std::size_t part, Index old_slot, bool with_slopes)> pack;
  std::function<Family(const CellKey &parent, const Parcel<dim> &)> divide;
  std::function<Parcel<dim>(const CellKey &parent, const Family &)> join;
  std::function<void()> prepare; ///< called once the new grid stands

  /// For each of a parcel's values its array, or null: before prepare() the old, and then the new.
  std::function<Columns<dim>(std::size_t part)> columns;

  /// The work on a cell, over that on a moving one. If empty, all count alike.
  std::function<double(Index old_slot)> work;
};

/// The triangulation, the DG0 space on the cells in its leaves, and the flat grid made from them.
/// All that changes the mesh is collective.
template <int dim>
class Mesh {
public:
  Mesh(Domain<dim> domain, const Ranks &ranks, Blocks<dim> blocks = {});
  ~Mesh();

  const Domain<dim> &domain() const { return whole; }
  const Blocks<dim> &blocks() const { return leaf_blocks; }
  const Grid<dim> &grid() const { return flat; }

  /// Of the leaves. In blocks of one cell, owned slot i is the rank's i-th degree of freedom.
  const dealii::DoFHandler<dim, dim> &dof_handler() const;

  /// Starts again from the mesh that is refined only along its rim; see rim.h.
  void reset(Blocks<dim> blocks);

  /// Changes the owned cells as asked, as far as balance and the rim allow, and repartitions. A
  /// block is refined if any of its cells asks for it, and coarsened if all do. Returns false, and
  /// does nothing, if no cell would change.
  bool remesh(const std::vector<Change> &changes);

  /// The same, with the cells' contents.
  bool remesh(const std::vector<Change> &changes, const TransferRules<dim> &rules);

  /// Shares the work out anew among the ranks. 2D only.
  void rebalance(const TransferRules<dim> &rules);

private:
  void make_grid();
  bool set_flags(std::vector<Change> changes);
  void carry_over(const TransferRules<dim> &rules);

  const Domain<dim> whole;
  const Ranks ranks;
  Blocks<dim> leaf_blocks;
  std::unique_ptr<Forest<dim>> forest;
  std::unique_ptr<DG0Space<dim>> space;
  Grid<dim> flat;
  std::map<Index, unsigned> rim_levels;
};

} // namespace viscoflume::internal
