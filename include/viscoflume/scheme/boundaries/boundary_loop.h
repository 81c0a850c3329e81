#pragma once

#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// What passes the boundary faces of one rank, per unit of time.
struct BoundaryFlow {
  Supply supply;
  std::vector<Passage> passages; ///< by the id of the boundary
  double fastest_wave = 0;

  /// Takes in that of a layer.
  void add(const BoundaryFlow &layer, double weight) {
    supply.add(layer.supply, weight);
    passages.resize(layer.passages.size());
    for (std::size_t id = 0; id < passages.size(); ++id)
      passages[id] += {weight * layer.passages[id].in, weight * layer.passages[id].out};
    fastest_wave = std::max(fastest_wave, layer.fastest_wave);
  }
};

/// The stages of a step that visit the boundary faces. They work one face at a time, and so are
/// compiled once for all lanes and orders, from boundary_loop.templates.h.
template <typename Solver>
struct BoundaryLoop {
  const Physics<Solver> &physics;
  const Model<Solver::dim> &model;
  Workspace<Solver> &work;

  /// Shows each boundary its faces, and fills the outside slots of the bed. Collective.
  void attach(const Ranks &ranks) const;

  /// Shows each boundary the state before a step. Collective.
  void survey() const;

  /// Fills the outside slots of the state, which give boundary cells their slopes.
  void extend_state() const;

  /// Has each boundary take in its data for a step.
  void prepare(const Span &span) const;

  /// Solves each face of some cells with the outside that its Boundary makes up, and adds the gain
  /// to the sums.
  void add_gains(Runs cells, int order, BoundaryFlow &flow) const;
};

} // namespace viscoflume::internal
