#pragma once

#include <viscoflume/scheme/model/model.h>
#include <viscoflume/scheme/processes/solvent/stiff_diffusion.h>
#include <viscoflume/scheme/traversal/exchange.h>
#include <viscoflume/scheme/traversal/sweep.h>

#include <optional>

namespace viscoflume::internal {

/// The solvent's stresses within a layer, div(2 ν_s h (sym ∇u + div u I)). A face takes the
/// gradient across it from its two cells, and that along it from their gradients. Dry ground takes
/// no stress. Every member is collective.
template <int dim>
class Solvent {
public:
  /// Its arguments must outlive it.
  Solvent(const Model<dim> &model, const Grid<dim> &grid, const Activity &activity,
          const Ranks &ranks);

  /// Each cell's depth, its viscosity, and the change of its velocity by a unit of force. To be set
  /// for prepare().
  double *depth() { return cells[0]; }
  double *viscosity() { return cells[1]; }
  double *compliance() { return compliances[0]; }

  /// Takes those in, and the speeds that walls have at a time.
  void prepare(double time, double dry_depth);

  /// The implicit Euler step of a velocity. The tolerance is that of Chebyshev::for_diffusion().
  /// Returns the power of this rank's moving walls.
  double step(const FieldsView<double> &velocity, double tolerance);

  /// The force on each cell, which holds until the next call of a member.
  const Fields &force(const FieldsView<const double> &velocity);

private:
  void find_hoop_springs();
  void find_stiffness();

  /// Leaves the velocity as it is, and returns false, if they diverge.
  bool solve_by_passes(const FieldsView<double> &velocity, double tolerance);
  void solve_by_multigrid(const FieldsView<double> &velocity);

  /// Calls use(cells, force) for all that are awake, which may change their velocity. It leaves out
  /// the speeds of the walls if `linear` is set.
  template <typename Use>
  void sweep_forces(Fields &velocity, bool linear, const Use &use);
  void find_force(Fields &velocity, Fields &force, bool linear);
  void take_as_trial(const FieldsView<const double> &velocity);
  Vector<dim> outside(Index boundary_face, const Vector<dim> &inside, bool linear) const;

  /// The force through a boundary face.
  Vector<dim> pull(Index boundary_face, const Stencil<dim, double> &cell, const Fields &velocity,
                   bool linear) const;

  const Model<dim> &model;
  const Grid<dim> &grid;
  const Activity &activity;
  const Ranks ranks;
  const Exchange links; ///< lays out the arrays of faces
  Sweep<dim> sweep;
  std::optional<StiffDiffusion<dim>> multigrid;
  double dry_depth = 0;
  double wall_power = 0; ///< in the last sweep
  double stiffness = 0;  ///< a bound on the spectrum of −compliance × force

  Fields cells, compliances; ///< the former holds their depth and viscosity
  Fields conductance;        ///< of faces: ν_s h |face|/distance, times mean_stiffness
  Fields springs; ///< of faces: their terms in that bound, for each component of the velocity
  Fields
      hoop_springs; ///< of cells, in rings: the force of the hoop stress against a unit of velocity
  Fields thickenings;       ///< of faces, in rings: ν_s h
  Fields trial, change;     ///< of a pass
  Fields gradients, forces; ///< in the window of the sweep
  Fields given_force;       ///< for force()
  std::vector<Vector<dim>> wall_velocities;
  std::vector<Index> awake_faces; ///< of the boundary
};

} // namespace viscoflume::internal
