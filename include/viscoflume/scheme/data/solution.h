#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/physics/state.h>

namespace viscoflume::internal {

/// A cell is dry when its depth is at most this fraction of the greatest that the run has seen.
inline constexpr double dry_fraction = 1e-10;

/// All that one cell holds.
template <int dim>
struct CellValues {
  State<dim> state;
  double bed = 0;   ///< the mean height
  double crest = 0; ///< the height of the highest cell that refinement could make of it
};

/// The DG0 solution and its bed, in the slots of a grid. A Newtonian one stores no σ.
template <int dim>
struct Solution {
  Solution() = default;

  /// All slots start dry, and those that are no cell stay so.
  Solution(const Grid<dim> &grid, int n_fields, const Conformation<dim> &equilibrium,
           bool with_crests)
      : state(n_fields, grid.n_slots),
        terrain(with_crests ? 2 : 1, grid.n_slots), dry{0, {}, equilibrium} {
    for (int i = 1 + dim; i < n_fields; ++i)
      std::fill_n(state[i], grid.n_slots, dry[i]);
  }

  int n_fields() const { return state.n_components(); }
  const double *bed() const { return terrain[0]; }
  const double *crest() const { return terrain[terrain.n_components() - 1]; }

  CellValues<dim> at(Index slot) const {
    CellValues<dim> values{dry, bed()[slot], crest()[slot]};
    for (int i = 0; i < n_fields(); ++i)
      values.state[i] = state[i][slot];
    return values;
  }

  void set(Index slot, const CellValues<dim> &values) {
    for (int i = 0; i < n_fields(); ++i)
      state[i][slot] = values.state[i];
    for (int i = 0; i < terrain.n_components(); ++i)
      terrain[i][slot] = i == 0 ? values.bed : values.crest;
  }

  Fields state;
  Fields terrain; ///< the bed; and the crest, unless the mesh is never refined
  State<dim> dry;
};

} // namespace viscoflume::internal
