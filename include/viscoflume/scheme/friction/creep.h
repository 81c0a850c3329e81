#pragma once

// Friction u' = −κ u that damps a wave before it has crossed a cell leaves a diffusion, with the
// coefficient a²/κ. The faces know of that friction, and so the step need only follow the diffusion
// and the flow. Nothing is proved of such a long step, and so it is checked afterwards.

#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class Creep {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// The inverse of the longest step from the present state; or, once that is plain, any rate above
  /// `useless`.
  [[gnu::flatten]] static double rate(const Physics<Solver> &physics, const Workspace<Solver> &work,
                                      double useless) {
    const Creep creep(physics, work);
    const Grid<dim> &grid = work.grid;
    for (const BoundaryFace<dim> &face : grid.boundary_faces)
      if (creep.depth[face.cell] > physics.dry_depth &&
          !work.model.boundaries[face.id]->fixes_flux())
        return std::numeric_limits<double>::infinity(); // its face does not know of the friction
    Number most(0.0);
    const Index start = work.crossing.tightest_cell / block_size * block_size; // the likeliest
    for (const auto &[begin, end] : {std::pair(start, grid.first_ghost), {0, start}})
      for (Index first = begin; first < end && !any_of(most > useless); first += n_lanes<Number>)
        most = greater(creep.rate_of(first), most);
    return largest_lane(most);
  }

  /// Whether the step has left each depth near its old one, and has made no crest a trough and no
  /// trough a crest. That is how a diffusion grows whose step is too long.
  [[gnu::flatten]] static bool is_gentle(const Physics<Solver> &physics,
                                         const Stack<Solver> &layers, double dt) {
    const Creep creep(physics, layers.back());
    Mask<Number> gentle(true);
    for_each_in(creep.work.activity.cells(), n_lanes<Number>, [&](Index first) {
      const Number h = creep.work.model.layering.mean(
          [&](int k) { return load<Number>(layers[k].next[0] + first); });
      const Number change = h - load<Number>(creep.depth + first), most = creep.deepest(first);
      Number highest = creep.rise(first, 0), lowest = highest;
      unrolled<n_sides<dim> - 1>([&](int side) {
        const Number up = creep.rise(first, side + 1);
        highest = greater(up, highest);
        lowest = lesser(up, lowest);
      });
      const double *const supply = creep.work.supply;
      const Number moved =
          supply == nullptr ? change : change - dt * positive_part(load<Number>(supply + first));
      const Number overshoot = greater(only(highest <= 0.0, Number(lowest - moved)),
                                       only(lowest >= 0.0, Number(moved - highest)));
      gentle = gentle && abs(change) <= threshold::gentle_change * most + physics.dry_depth &&
               overshoot <= threshold::gentle_overshoot * most + physics.dry_depth;
    });
    return all_of(gentle);
  }

private:
  Creep(const Physics<Solver> &the_physics, const Workspace<Solver> &workspace)
      : physics(the_physics), work(workspace), depth(work.solution.state[0]),
        bed(work.solution.bed()) {}

  Slots<Number> across(Index first, int side) const {
    return Slots<Number>(&work.grid.neighbours[side][first]);
  }

  /// Of the surface, from a cell to a neighbour.
  Number rise(Index first, int side) const {
    const Slots<Number> other = across(first, side);
    return (other.read(depth) - load<Number>(depth + first)) +
           (other.read(bed) - load<Number>(bed + first));
  }

  /// Of a cell and its neighbours.
  Number deepest(Index first) const {
    return range_around(Stencil<dim, Number>{work.grid, first}, depth)[1];
  }

  /// With layers, only what acts at once counts, and not the polymer's share.
  Friction<Number> friction(Index first, const Number &h) const {
    if (!physics.layered)
      return {physics.friction, work.template grip<Number>(first), h};
    return {Solver::elastic ? FrictionLaws{FrictionLaw::laminar} : physics.friction,
            {3 * work.model.solvent},
            h};
  }

  Number rate_of(Index first) const {
    const Number most = deepest(first), inverse_size = load<Number>(&work.grid.inverse_size[first]);
    const Mask<Number> wet = most > physics.dry_depth;
    if (!any_of(wet))
      return Number(0.0);
    const auto own = load_tuple<State<dim, Number>, n>(work.solution.state, first);
    const auto sides = Limiter<dim, Number>::of(work.grid, first).side_vectors();
    Number crossings(0.0), squares(0.0), slope(0.0); // Σ 1/Δx, Σ 1/Δx² and the greatest |Δη|/Δx
    unrolled<n_sides<dim>>([&](int side) {
      const Number up = rise(first, side), per_width = norm(sides[side]) * inverse_size;
      const Mask<Number> flows =
          select(up > 0.0, across(first, side).read(depth), own.h) > physics.dry_depth;
      slope = greater(only(flows, Number(abs(up) * per_width)), slope);
      crossings += per_width;
      squares += per_width * per_width;
    });

    const auto &fluid = physics.solver.fluid;
    State<dim, Number> state = own;
    state.h = select(wet, most, Number(1.0));
    Number stiffness = fluid.sound_speed_squared(state, fluid.peterlin(state.sigma));
    if constexpr (dim == 2 && Solver::elastic)
      stiffness = greater(stiffness, fluid.sound_speed_squared(to_frame(state, Axis<1>()),
                                                               fluid.peterlin(state.sigma)));
    const Number drive = fluid.g * slope + std::abs(physics.downhill), speed = norm(own.u);
    const Number mobility = 1.0 / (friction(first, state.h).least_slope(drive, speed) + 1e-100);
    return only(
        wet, Number(threshold::creep_diffusion * squares * stiffness * mobility +
                    threshold::creep_drift * crossings * greater(speed, Number(mobility * drive))));
  }

  const Physics<Solver> &physics;
  const Workspace<Solver> &work;
  const double *const depth, *const bed;
};

} // namespace viscoflume::internal
