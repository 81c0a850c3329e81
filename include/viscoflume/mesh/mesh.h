#pragma once

#include <viscoflume/mesh/domain.h>
#include <viscoflume/mesh/grid.h>
#include <viscoflume/mesh/ranks.h>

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

/// What a cell takes with it through a remeshing.
template <int dim>
using Parcel = std::array<double, dim == 1 ? 10 : 23>;

/// How parcels are divided among children, and joined in their parent.
template <int dim>
struct TransferRules {
  using Family = std::array<Parcel<dim>, n_corners<dim>>;

  std::function<Family(const CellKey &parent, const Parcel<dim> &)> divide;
  std::function<Parcel<dim>(const CellKey &parent, const Family &)> join;
};

/// The triangulation, its DG0 space, and the flat grid made from them. Owned slot i of the grid is
/// the rank's i-th degree of freedom. All that changes the mesh is collective.
template <int dim>
class Mesh {
public:
  Mesh(Domain<dim> domain, const Ranks &ranks);
  ~Mesh();

  const Domain<dim> &domain() const;
  const dealii::DoFHandler<dim, dim> &dof_handler() const;
  const Grid<dim> &grid() const { return flat; }

  /// Changes the owned cells as asked, as far as balance allows, and repartitions. Returns false,
  /// and does nothing, if no cell would change.
  bool remesh(const std::vector<Change> &changes);

  /// The same, with a parcel from each old slot and one to each new slot.
  bool remesh(const std::vector<Change> &changes, const TransferRules<dim> &rules,
              const std::function<Parcel<dim>(Index)> &pack,
              const std::function<void(const std::function<const Parcel<dim> &(Index)> &)> &unpack);

private:
  bool set_flags(const std::vector<Change> &changes);

  Ranks ranks;
  std::unique_ptr<Forest<dim>> forest;
  std::unique_ptr<DG0Space<dim>> space;
  Grid<dim> flat;
};

} // namespace viscoflume::internal
