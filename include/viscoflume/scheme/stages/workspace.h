#pragma once

#include <viscoflume/scheme/model/model.h>
#include <viscoflume/scheme/model/scheme_parameters.h>
#include <viscoflume/scheme/stages/regime.h>
#include <viscoflume/scheme/traversal/crossing_rate.h>
#include <viscoflume/scheme/traversal/exchange.h>
#include <viscoflume/scheme/traversal/sweep.h>

#include <deque>

namespace viscoflume::internal {

/// The arrays that the stages of a step hand to each other, in one layer. Each keeps one meaning
/// throughout.
template <int dim>
struct Workspace {
  Workspace(const Model<dim> &whole_model, const Grid<dim> &the_grid, Solution<dim> &the_whole,
            int the_layer, Activity awake);

  const int layer; ///< from the bed up
  const Model<dim> model;
  const double weight; ///< its share of the depth
  const Grid<dim> &grid;
  Solution<dim> &whole; ///< all of the depth; with one layer the same as the next
  Solution<dim> &solution;
  Activity activity;
  Sweep<dim> sweep;

  // Of the bed.
  /// The bed that the faces see. A pressure that processes add is the weight of what it lies
  /// higher.
  const double *felt_bed = solution.bed();
  const double *haste = nullptr; ///< of each cell, if any needs it; see PressingStep
  Vector<dim> drive; ///< the uniform acceleration that processes add to Physics::downhill
  Fields roughness;  ///< how far it is from a plane around a cell
  Fields factors;    ///< with friction: as faces take it in this step
  const Fields *rubbing = &whole.state; ///< holds the velocity that friction acts on
  int incline = 0; ///< on a steep bed, the column of the gradient p that the fluid follows

  // In the order in which a step writes them.
  Fields regime;                             ///< see Regime
  const Fields *departure = &solution.state; ///< holds the carried fields as they set out
  const double *supply = nullptr; ///< the rate at which sources add depth, if there are any

  // These six lie in the window of the Sweep.
  Fields half_step; ///< second order: the state at the centres, half a step on
  Fields slopes; ///< second order: direction d of field i is component d n + i; the bed's follow,
                 ///< and those of processes
  Fields sums;   ///< see Sums
  /// |K| times the acceleration that the fans do not feel. As a force on the old mass it would give
  /// the little that stays in a draining cell the momentum of all.
  Fields forces;
  Fields held; ///< the part of the faces' forces that friction holds, if anything reads it
  /// With an `incline`: the vertical momentum that the faces bring, and what more they would with
  /// the cell's own p.
  Fields rising;

  std::shared_ptr<Fields> of_faces; ///< what the first layer finds of each face for all others
  Exchange exchange;
  CrossingRate crossing;
  Fields next;     ///< the new state. A cell that sleeps, or is none, has its old one here too
  Fields failures; ///< 1 where an attempt at this step of second order has failed; or empty
};

/// What processes ask of a step, beyond what it does anyway.
struct Needs {
  bool coupling = false;  ///< of all cells and layers, in the half step and in the next state
  bool all_cells = false; ///< in the arrays of the window, after the sweep
  bool span = false;      ///< of the attempt, before any flux is known
  bool forces = false, held = false, bed_factors = false;
  int slopes = 0; ///< so many more of them, which follow those of the state and the bed
};

/// The layers on one mesh, from the bed up. Its arguments must outlive it, and its members are
/// collective.
template <int dim>
struct Stack : std::deque<Workspace<dim>> {
  Stack(const Model<dim> &the_model, const SchemeParameters &the_parameters, const Ranks &the_ranks,
        const Grid<dim> &the_grid, Solution<dim> &solution);

  // For processes, while they are made.
  void keep_parcels();
  void keep_awake(Index cell);
  void keep_all_awake();
  Needs needs;

  /// Once all are made.
  void make_room();

  /// Asks for room among the slopes, and returns the first component of it. `has_bed` must be
  /// final.
  int add_slopes(int count) {
    return dim * (int(this->back().solution.fields.of_state().size()) + (has_bed ? 1 : 0)) +
           std::exchange(needs.slopes, needs.slopes + count);
  }

  /// Of friction, as the bed has them.
  const Fields &factors_of_bed() const {
    return needs.bed_factors ? bed_factors : this->back().factors;
  }

  /// The paper's fluxes do without Δt, and then give it.
  bool sums_first() const {
    return parameters.order == 1 && parameters.formulation == Formulation::dissipative &&
           !needs.span;
  }

  const Model<dim> &model;
  const SchemeParameters &parameters;
  const Ranks &ranks;
  const Grid<dim> &grid;
  bool has_bed = false; ///< that is not level
  Fields bed_factors;   ///< with Needs::bed_factors, of a process that changes those of the faces
  Exchange whole_exchange; ///< of several layers, with `keep_exchange`
};

} // namespace viscoflume::internal
