#pragma once

// Friction u' = −κ u that damps a wave before it has crossed a cell leaves a diffusion, with the
// coefficient a²/κ. The faces know of that friction, and so the step need only follow the diffusion
// and the flow. Nothing is proved of such a long step, and so it is checked afterwards.

#include <viscoflume/scheme/stages/layer_view.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class Creep {
public:
  static constexpr int dim = Solver::dim;

  /// The inverse of the longest step from the present state; or, once that is plain, any rate above
  /// `useless`.
  static double rate(const LayerView<Solver> &layer, double useless) {
    const Workspace<dim> &work = layer.work;
    for (const BoundaryFace<dim> &face : work.grid.boundary_faces)
      if (work.solution.state[0][face.cell] > layer.physics.dry_depth &&
          !work.model.boundaries[face.id]->fixes_flux())
        return std::numeric_limits<double>::infinity(); // its face does not know of the friction
    const Run all = all_cells(work.grid);
    Number most(0.0);
    work.sweep.for_parts({&all, 1}, [&](const Part<dim> &part) {
      if (!any_of(most > useless))
        for_cells<Number>(part,
                          [&](const Cells &cells) { most = greater(rate_of(layer, cells), most); });
    });
    return largest_lane(most);
  }

  /// Whether the step has left each depth near its old one, and has made no crest a trough and no
  /// trough a crest. That is how a diffusion grows whose step is too long.
  static bool is_gentle(const Physics<Solver> &physics, Stack<dim> &layers) {
    const LayerView<Solver> top(physics, layers.back());
    Mask<Number> gentle(true);
    for_cells<Number>(layers.grid, top.work.activity.cells(), [&](const Cells &cells) {
      const Number h =
          layers.model.layering.mean([&](int k) { return cells.read(layers[k].next[0]); });
      const Number change = h - cells.read(top.old.h()), most = range_around(cells, top.old.h())[1];
      const PerSide<dim, Number> up = surface_rises(top, cells);
      const Number highest = std::accumulate(up.begin(), up.end(), up[0], greater<Number>),
                   lowest = std::accumulate(up.begin(), up.end(), up[0], lesser<Number>);
      const double *const supply = top.work.supply;
      const Number moved =
          supply == nullptr ? change : change - physics.dt() * positive_part(cells.read(supply));
      const Number overshoot = greater(only(highest <= 0.0, Number(lowest - moved)),
                                       only(lowest >= 0.0, Number(moved - highest)));
      gentle = gentle && abs(change) <= threshold::gentle_change * most + physics.dry_depth &&
               overshoot <= threshold::gentle_overshoot * most + physics.dry_depth;
    });
    return all_of(gentle);
  }

private:
  using Cells = Stencil<dim, Number>;

  static PerSide<dim, Number> surface_rises(const LayerView<Solver> &layer, const Cells &cells) {
    const auto of_depth = rises(cells, layer.old.h()), of_bed = rises(cells, layer.bed);
    return per_side<dim>([&](int side) { return of_depth[side] + of_bed[side]; });
  }

  /// With layers, only what acts at once counts, and not the polymer's share.
  static Friction<Number> friction(const LayerView<Solver> &layer, const Cells &cells,
                                   const Number &h) {
    const Model<dim> &model = layer.work.model;
    if (!model.has_layers())
      return {layer.physics.friction, factors_in(cells, layer.work.factors), h};
    FrictionLaws laws = layer.physics.friction;
    if (Solver::elastic)
      laws.fluid = {};
    return {laws, {3 * model.solvent}, h};
  }

  static Number rate_of(const LayerView<Solver> &layer, const Cells &cells) {
    const Physics<Solver> &physics = layer.physics;
    const Number most = range_around(cells, layer.old.h())[1];
    const Mask<Number> wet = most > physics.dry_depth;
    if (!any_of(wet))
      return 0.0;
    State<dim, Number> state = cells.read(layer.old);
    const auto sides = limiter_of(cells).side_vectors();
    const auto up = surface_rises(layer, cells), depths = around(cells, layer.old.h());
    Number crossings(0.0), squares(0.0), slope(0.0); // Σ 1/Δx, Σ 1/Δx² and the greatest |Δη|/Δx
    unrolled<n_sides<dim>>([&](int side) {
      const Number per_width = norm(sides[side]) * cells.inverse_size();
      const Mask<Number> flows = select(up[side] > 0.0, depths[side], state.h) > physics.dry_depth;
      slope = greater(only(flows, Number(abs(up[side]) * per_width)), slope);
      crossings += per_width;
      squares += per_width * per_width;
    });

    const auto &fluid = physics.fluid();
    state.h = select(wet, most, Number(1.0));
    Number stiffness = fluid.sound_speed_squared(state, fluid.peterlin(state.sigma));
    if constexpr (dim == 2 && Solver::elastic)
      stiffness = greater(stiffness, fluid.sound_speed_squared(to_frame(state, Axis<1>()),
                                                               fluid.peterlin(state.sigma)));
    if (layer.haste != nullptr)
      stiffness *= power(cells.read(layer.haste), 2);
    const Number drive = fluid.g * slope + norm(physics.downhill), speed = norm(state.u);
    const Number mobility =
        1.0 / (friction(layer, cells, state.h).least_slope(drive, speed) + 1e-100);
    return only(
        wet, Number(threshold::creep_diffusion * squares * stiffness * mobility +
                    threshold::creep_drift * crossings * greater(speed, Number(mobility * drive))));
  }
};

} // namespace viscoflume::internal
