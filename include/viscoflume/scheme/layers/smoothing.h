#pragma once

#include <viscoflume/scheme/solvent/implicit_diffusion.h>

namespace viscoflume::internal {

/// Smooths a field over one depth, by (1 − div h² ∇)⁻¹ with two-point fluxes and closed boundaries.
/// Every member is collective.
template <int dim>
class Smoothing {
public:
  /// The grid must outlive it.
  Smoothing(const Grid<dim> &grid, const Ranks &ranks);

  /// Takes in the depths, with those of the ghosts.
  [[gnu::flatten]] void prepare(const double *depths);

  /// Replaces the values of the owned cells in the first `count` components.
  void apply(Fields &fields, int count);

private:
  /// So many components share the passes, and what those read of the mesh.
  static constexpr int batch = 3;

  void solve_by_multigrid(double *values);

  template <int count>
  [[gnu::flatten]] void solve_by_passes(const FieldsView<double> &values);

  /// div h² ∇ of the first components.
  template <int count, typename Cells>
  auto laplacian(const Cells &cells, const FieldsView<const double> &y) const;

  /// Σ conductance × term(neighbours) over the faces of some cells, per size.
  template <typename Cells, typename Term>
  auto sum_around(const Cells &cells, const Term &term) const;

  /// The k-th inner face of each cell, and the cell across it. One that is not needed passes
  /// nothing.
  struct Link {
    std::vector<Index> faces, others;
    std::vector<double> conductances; ///< of the cells that lie in no row
  };

  const Grid<dim> &grid;
  const Ranks ranks;
  const Run all;
  std::vector<Link> links;
  ImplicitDiffusion<dim> diffusion;
  Fields inverse_diagonal, latest, earlier;
  double stiffness = 0; ///< the greatest diagonal entry, less 1
};

} // namespace viscoflume::internal
