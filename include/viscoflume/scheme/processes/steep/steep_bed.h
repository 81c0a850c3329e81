#pragma once

// On a steep bed the fluid also has the vertical velocity w = u·p, where p is the part of the bed's
// gradient that it follows. A step carries w with the mass, and the bed then takes from (u, w) what
// is normal to it. That impulse is the load of its curvature.
//
// A column takes the time √(h/g) to adjust, and so p and the load relax at that rate. Or else p
// would flicker as a bore passes, and ripples would act as friction.

#include <viscoflume/scheme/model/bed_gradient.h>
#include <viscoflume/scheme/processes/steep/steep_fields.h>
#include <viscoflume/scheme/stages/process.h>
#include <viscoflume/scheme/traversal/wet_differences.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class SteepBed final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using Layer = LayerView<Solver>;
  using Velocity = Vector<dim, Number>;

  SteepBed(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), work(stack.back()), grid(work.grid),
        fields(work.solution.fields),
        bed_gradient(bed_gradients(grid, work.solution.bed(), work.model)) {
    stack.needs.bed_factors = true;
    work.incline = fields.incline_column;
    for (Fields *const state : {&work.solution.state, &work.next})
      for_cells<Number>(all_cells(grid), [&](const auto &cells) { // dry ground starts asleep
        keep(cells, state->view(), cells.read(fields.gradient(*state)),
             cells.read((*state)[fields.load_column]));
      });
    foreshorten_factors();
  }

  /// Gives the solution the p of a flow that has long been as it is.
  void start() override {
    const Layer layer(this->present, work);
    for_stencils<Number>(grid, work.activity.cells(), [&](const auto &cells) {
      cells.write(fields.gradient(work.solution.state), settled_gradient(layer, cells));
    });
    foreshorten_factors();
  }

  void harmonise() override { grid.share(work.regime); }

  [[gnu::flatten]] void predict(const Layer &layer, const Part<dim> &part) override {
    for_stencils<Number>(part, [=, this](const auto &cells) {
      const Number time =
          only(cells.read(layer.regime[Regime::slopes]) > 0.0, Number(layer.physics.dt() / 2));
      if (!any_of(time > 0.0))
        return;
      const Incline<dim, Number> incline{cells.read(layer.incline)};
      const Velocity u = cells.read(layer.old.u());
      const Number bending =
          dot(u, change_over(WetDifferences(cells, layer.old.components[0], layer.physics.dry_depth)
                                 .velocity_gradient(layer.incline.components, 0),
                             u));
      const auto centre = cells.read(layer.half_step.flow());
      Velocity carried = u;
      unrolled<dim>(
          [&](int d) { carried = carried - time * u[d] * cells.read(layer.slope(d).u()); });
      if (work.supply != nullptr)
        carried = (1.0 - diluted(cells, time, centre.h)) * carried;
      cells.write(layer.half_step.u(),
                  only(centre.h > layer.physics.dry_depth,
                       incline.projected(centre.u, incline.vertical(carried) - time * bending)));
    });
  }

  void start_sums(const Layer & /*layer*/, const Part<dim> &part, Findings & /*found*/) override {
    part.clear(work.rising);
  }

  /// Through a boundary face, fluid has the p of its cell.
  void end_sums(const Layer &layer, const Part<dim> &part, Findings & /*found*/) override {
    const auto &faces = grid.boundary_faces;
    for_entries_in(part, faces, &BoundaryFace<dim>::cell, [&](const BoundaryFace<dim> &face) {
      const auto b = Index(&face - faces.data());
      const auto cell = part.cell(face.cell);
      const double volume = work.exchange.from_outside()[b];
      const Vector<dim> u = volume > 0 && work.model.boundaries[face.id]->forced()
                                ? load_tuple<Vector<dim>>(work.exchange.entering, b, 1)
                            : layer.physics.order == 1 ? cell.read(layer.old.u())
                                                       : cell.read(layer.half_step.u());
      cell.add(layer.rising.template part<double>(0), volume * dot(u, cell.read(layer.incline)));
    });
  }

  [[gnu::flatten]] void update(const Layer &layer, const Part<dim> &part,
                               Findings & /*found*/) override {
    const auto load = as<Vector<1>>(layer.next.components, fields.load_column);
    for_stencils<Number>(part, [=, this](const auto &cells) {
      const Physics<Solver> &physics = layer.physics;
      const double dt = physics.dt();
      const auto old = cells.read(layer.old.flow()), now = cells.read(layer.next.flow());
      const Incline<dim, Number> incline{cells.read(layer.incline)};
      const Vector<2, Number> rising = cells.read(layer.rising);
      const Number volume = cells.read(layer.gains.h()), weight = cells.inverse_size();
      // What has drained away leaves the mixture as it is.
      const Number mass = greater(now.h, Number(old.h + dt * weight * volume));
      const Number per_mass = only(now.h > physics.dry_depth, Number(weight / (mass + tiny)));
      const Number old_w = incline.vertical(old.u);
      Number w = old_w + dt * per_mass * (rising[0] - volume * old_w);
      if (work.supply != nullptr)
        w -= diluted(cells, dt, now.h) * old_w;

      const Incline<dim, Number> next{
          relaxed(physics, incline.gradient, settled_gradient(layer, cells), old.h)};
      cells.write(layer.next.u(), only(now.h > physics.dry_depth, next.projected(now.u, w)));
      const Number bending = per_mass * rising[1] + (next.vertical(old.u) - old_w) * (1 / dt);
      keep(cells, layer.next.components, next.gradient,
           relaxed(physics, cells.read(load),
                   Vector<1, Number>{{bending * (1 / physics.fluid().g)}}, now.h)[0]);
    });
  }

  void complete(Findings &found) override {
    Number most(0.0);
    for_cells<Number>(grid, work.activity.cells(), [&](const auto &cells) {
      most = greater(
          fields.incline(cells, work.next).speed_squared(cells.read(as<Vector<dim>>(work.next, 1))),
          most);
    });
    found.update.top_speed = this->layers.ranks.max(std::sqrt(largest_lane(most)));
  }

  void finish() override { foreshorten_factors(); }

private:
  /// Stores p and the load. Dry ground has the bed's gradient, and no load.
  template <typename Cells>
  void keep(const Cells &cells, const FieldsView<double> &state, const Velocity &gradient,
            const Number &load) const {
    const Mask<Number> holds_fluid = cells.read(state[0]) > 0.0;
    cells.write(fields.gradient(state),
                select(holds_fluid, gradient, cells.read(as<Vector<dim>>(bed_gradient))));
    cells.write(state[fields.load_column], only(holds_fluid, load));
  }

  /// Turns the factors into what faces take them to be, for the p of the solution.
  void foreshorten_factors() {
    const FrictionLaws &laws = this->present.friction;
    if (!laws.any())
      return;
    for_cells<Wide<Number>>(grid, work.activity.cells(), [&](const auto &cells) {
      auto factors = factors_in(cells, this->layers.bed_factors);
      factors.coulomb = factors_in(cells, work.factors).coulomb; // to which side walls may add
      cells.write(as<FrictionFactors<>>(work.factors),
                  laws.foreshortened(factors,
                                     fields.incline(cells, work.solution.state).stretch_squared()));
    });
    grid.share(work.factors);
  }

  /// What p relaxes toward. A dry bank above the surface leaves that level.
  template <typename Around>
  Velocity settled_gradient(const Layer &layer, const Around &cells) const {
    const double dry_depth = layer.physics.dry_depth;
    const auto flow = cells.read(layer.old.flow());
    const auto of_bed = cells.read(as<Vector<dim>>(bed_gradient));
    const Number froude_squared = dot(flow.u, flow.u) *
                                  Incline<dim, Number>{of_bed}.stretch_squared() /
                                  (layer.physics.fluid().g * flow.h + tiny);
    const Mask<Number> fills =
        flow.h > dry_depth && froude_squared < 4 * threshold::calm_flow * threshold::calm_flow;
    if (!any_of(fills))
      return of_bed;

    const PerSide<dim, Number> depths = around(cells, layer.old.h()),
                               bed_rises = rises(cells, work.solution.bed());
    Velocity of_surface = limiter_of(cells).gradient(per_side<dim>([&](int side) -> Number {
      const Number rise = (depths[side] - flow.h) + bed_rises[side];
      return rise - (1.0 - presence(depths[side], flow.h, dry_depth)) * positive_part(rise);
    }));
    of_surface[0] -= work.model.hidden_slope();
    const Number fast = onset(Number(sqrt(froude_squared)), Number(threshold::calm_flow));
    return of_bed + only(fills, Number(1.0 - fast) * filled_slope(of_bed, of_surface - of_bed));
  }

  /// An implicit Euler step at the rate √(g/h).
  template <int size>
  static Vector<size, Number> relaxed(const Physics<Solver> &physics,
                                      const Vector<size, Number> &value,
                                      const Vector<size, Number> &goal, const Number &depth) {
    const Vector<size, Number> left = value - goal;
    const Mask<Number> lags =
        dot(left, left) > threshold::relaxed_distance * threshold::relaxed_distance;
    if (!any_of(lags))
      return goal;
    const Number lag = sqrt(positive_part(depth) * (1 / physics.fluid().g));
    return goal + only(lags, Number(lag / (lag + physics.dt())) * left);
  }

  /// The share of a new depth that sources have brought.
  template <typename Cells>
  Number diluted(const Cells &cells, const Number &time, const Number &depth) const {
    return clamped(Number(time * cells.read(work.supply) / (depth + tiny)));
  }

  Workspace<dim> &work;
  const Grid<dim> &grid;
  const SteepFields<dim> fields;
  const Fields bed_gradient;
};

} // namespace viscoflume::internal
