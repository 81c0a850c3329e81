#pragma once

#include <viscoflume/scheme/beds/bed_gradient.h>
#include <viscoflume/scheme/friction/held_force.h>
#include <viscoflume/scheme/paper/crossing_rate.h>
#include <viscoflume/scheme/physics.h>
#include <viscoflume/scheme/regime/regime.h>

#include <deque>

namespace viscoflume::internal {

/// The cells in which an attempt at the present step of second order has failed.
struct Suspects {
  Fields marks;     ///< 1 in each of them
  bool any = false; ///< on any rank

  void clear() {
    if (std::exchange(any, false))
      marks.clear();
  }
};

/// The arrays that the stages of a step hand to each other, in one layer. Each keeps one meaning
/// throughout.
template <typename Solver>
struct Workspace {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// Components of `sums` after the n of |K| ∂t q.
  enum Sum {
    entering = n,   ///< Σ |face| × the speed of the fastest wave that enters
    work,           ///< the net inflow of free energy, without the next
    elastic_energy, ///< that of the elastic energy which comes with the mass
    energy_traffic, ///< the sum of the magnitudes of the terms of both
    n_sums
  };

  /// How many of them a step needs. The audit needs all.
  static constexpr int n_needed(int order) { return Solver::elastic && order == 1 ? n + 2 : n + 1; }

  Workspace(const Model<dim> &the_model, const Grid<dim> &the_grid, Solution<dim> &the_whole,
            int layer, Activity awake, const Physics<Solver> &physics, int order)
      : model(the_model.of_layer(layer)), weight(model.layering.weights[layer]), grid(the_grid),
        whole(the_whole), solution(physics.layered ? the_whole.layers[layer] : the_whole),
        activity(std::move(awake)), sums(physics.audit ? n_sums : n_needed(order), grid.n_slots),
        next(solution.state.copy()) {
    if (physics.keeps_exchange)
      exchange = Exchange(grid, physics.has_parcels ? solution.fields.size() : 0);
    if (order == 2 || Solver::elastic)
      regime = Fields(Solver::elastic ? Regime::n_shares : 1, grid.n_slots);
    if (dim == 2 && physics.conservative) {
      velocity_gradient = Fields(4, grid.n_slots);
      if (!grid.is_box)
        raw_velocity_gradient = velocity_gradient;
    }
  }

  /// Once the bed is known.
  void make_room(const Physics<Solver> &physics, int order) {
    if (physics.has_slope_gain())
      slope_gain = Fields(dim, grid.n_slots);
    if (order == 2) {
      half_step = physics.layered ? next.copy() : next.copy(n);
      slopes = Fields(dim * (physics.has_bed ? n + 1 : n), grid.n_slots);
      suspects.marks = Fields(1, grid.n_slots);
    }
  }

  template <typename Number>
  Grip<Number> grip(Index first) const {
    if (grips.n_components() == 0)
      return {};
    return grips.n_components() == Grip<>::n_usual
               ? load_tuple<Grip<Number>, Grip<>::n_usual>(grips, first)
               : load_tuple<Grip<Number>>(grips, first);
  }

  /// w², which only a steep bed gives.
  template <typename Number>
  Number vertical_squared(Index first, const Vector<dim, Number> &u) const {
    const Number w =
        model.steep ? incline_at<Number, dim>(bed_gradient, first).vertical(u) : Number(0.0);
    return w * w;
  }

  const Model<dim> model;
  const double weight; ///< its share of the depth
  const Grid<dim> &grid;
  Solution<dim> &whole; ///< all of the depth; with one layer the same as the next
  Solution<dim> &solution;
  Activity activity;

  // Fixed on one mesh.
  Fields roughness; ///< how far the bed around a cell is from a plane
  Fields grips;     ///< with friction: each cell's Grip, foreshortened on a steep bed
  Fields bed_gradient, grips_along_bed; ///< on a steep bed
  std::vector<Index> face_numbers;      ///< of each boundary face, within its Boundary

  // In the order in which a step writes them.
  Fields regime;                                   ///< see Regime
  Fields raw_velocity_gradient, velocity_gradient; ///< see ShockFinder
  const double *supply = nullptr;                  ///< the rate of the sources, if there are any
  Fields half_step; ///< second order: the state at the centres, half a step on
  Fields slopes;    ///< second order: direction d of field i is component d n + i; the bed's follow
  Fields sums;      ///< of the gains from all faces
  /// |K| times the acceleration by slopes that the fans do not feel. As a force on the old mass it
  /// would give the little that stays in a draining cell the momentum of all.
  Fields slope_gain;
  HeldForce<dim> held;
  Exchange exchange;
  CrossingRate crossing;
  Fields next; ///< the new state. A cell that sleeps, or is none, has its old one here too
  Suspects suspects;
};

/// Those of all layers, from the bed up.
template <typename Solver>
using Stack = std::deque<Workspace<Solver>>;

} // namespace viscoflume::internal
