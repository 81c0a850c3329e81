#pragma once

#include <viscoflume/scheme/activity.h>

namespace viscoflume::internal {

/// The weight of a tilted surface, where friction holds it.
///
/// Each face gives its cells half of the drop between their centres. For a plane surface η that
/// sums to −g h M ∇η, with M = Σ |face| n ⊗ way/2, and M is |K| I only inside a uniform box.
/// Elsewhere no flux of mass makes up for the error, since it is held, so |K| M⁻¹ corrects it.
template <int dim>
class HeldForce {
public:
  HeldForce() = default;

  /// `pushes` tells the boundary faces that take part.
  HeldForce(const Grid<dim> &grid, const std::function<bool(const BoundaryFace<dim> &)> &pushes);

  /// `audited` keeps the sums even if there is none.
  void make_room(Index n_places, bool audited);

  /// Adds the correction to the sums of momentum of some cells, which are the components from 1 on.
  void correct(Runs cells, Window window, Fields &gains) const;

  /// Adds to `work` a bound on what these forces do beyond the fluxes' account, in a step from
  /// `old` to `next`.
  void add_work(const Fields &old, const Fields &next, Index n_cells, double *work) const;

  Fields sums; ///< of the faces' forces; empty if no cell needs them

private:
  using Matrix = std::array<Vector<dim>, dim>;

  Vector<dim> force(Index place, const Matrix &correction) const;

  std::vector<std::pair<Index, Matrix>> corrections; ///< |K| M⁻¹ − I, where it is not 0
};

} // namespace viscoflume::internal
