#pragma once

// On a steep bed the fluid also has the vertical velocity w = u·∇b. A step carries w with the mass,
// and the bed then takes from (u, w) what is normal to it. That impulse is the load of its
// curvature.

#include <viscoflume/scheme/layers/column_view.h>
#include <viscoflume/scheme/parcels/upwind_flux.h>
#include <viscoflume/scheme/second_order/wet_differences.h>

namespace viscoflume::internal {

template <typename Solver>
class SteepBed {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;
  using Number = typename ColumnView<Solver>::Number;
  using Velocity = Vector<dim, Number>;

  explicit SteepBed(const ColumnView<Solver> &the_columns)
      : columns(the_columns), work(columns.top), grid(work.grid), loads(1, grid.n_slots),
        fluxes(dim + 1, work.exchange.n_rates()) {}

  /// Projects the draft of the half step.
  [[gnu::flatten]] void project_half_step(double dt) {
    const Fields &old = work.solution.state;
    columns.for_each([&](Index first) {
      const Incline<dim, Number> incline = incline_at<Number, dim>(work.bed_gradient, first);
      const auto u = load_tuple<Velocity>(old, first, 1);
      const Number time = only(columns.share(Regime::slopes, first) > 0.0, Number(dt / 2));
      const Number bending = dot(u, change_over(WetDifferences(Stencil<dim, Number>{grid, first},
                                                               old[0], columns.physics.dry_depth)
                                                    .velocity_gradient(work.bed_gradient, 0),
                                                u));
      Velocity carried = u;
      unrolled<dim>([&](int d) {
        carried = carried - time * u[d] * load_tuple<Velocity>(work.slopes, first, d * n + 1);
      });
      if (work.supply != nullptr)
        carried = (1.0 - diluted(first, time, load<Number>(work.half_step[0] + first))) * carried;
      keep(work.half_step, first, incline, incline.vertical(carried) - time * bending, bending);
    });
  }

  /// Projects the next state.
  template <int order>
  [[gnu::flatten]] void project(double dt) {
    find_fluxes<order>();
    columns.for_stencils([&](const auto &cells) {
      const Index first = cells.first;
      const Incline<dim, Number> incline = incline_at<Number, dim>(work.bed_gradient, first);
      const auto net = [&](int i) { return work.exchange.net(fluxes[i], cells); };
      const Number h = load<Number>(work.next[0] + first),
                   volume = load<Number>(work.sums[0] + first);
      const Number weight = cells.inverse_size();
      // What has drained away leaves the mixture as it is.
      const Number mass =
          greater(h, Number(load<Number>(work.solution.state[0] + first) + dt * weight * volume));
      const Number per_mass = only(h > columns.physics.dry_depth, Number(weight / (mass + tiny)));
      const Number old = incline.vertical(load_tuple<Velocity>(work.solution.state, first, 1)),
                   rising = net(dim);
      Number w = old + dt * per_mass * (rising - volume * old);
      if (work.supply != nullptr)
        w -= diluted(first, dt, h) * old;
      keep(work.next, first, incline, w,
           per_mass * (incline.vertical(tabulate<Velocity>(net)) - rising));
    });
  }

  /// The friction along the bed, and the speed on which it acts.
  std::pair<Friction<Number>, Number> friction(Index first, const Number &depth,
                                               const Velocity &u) const {
    const Incline<dim, Number> incline = incline_at<Number, dim>(work.bed_gradient, first);
    const Number cosine = 1.0 / sqrt(incline.stretch_squared());
    auto grip = load_tuple<Grip<Number>, Grip<>::n_usual>(work.grips_along_bed, first);
    grip.coulomb *= cosine * load<Number>(loads[0] + first);
    return {{columns.physics.friction, grip, cosine * depth}, sqrt(incline.speed_squared(u))};
  }

private:
  /// The share of a new depth that sources have brought.
  Number diluted(Index first, const Number &time, const Number &depth) const {
    return clamped(Number(time * load<Number>(work.supply + first) / (depth + tiny)));
  }

  /// `bending` is the vertical acceleration that following the bed takes.
  void keep(Fields &state, Index first, const Incline<dim, Number> &incline, const Number &w,
            const Number &bending) {
    const Velocity u = incline.projected(load_tuple<Velocity>(state, first, 1), w);
    store_tuple<dim>(state.view(), first,
                     only(load<Number>(state[0] + first) > columns.physics.dry_depth, u), 1);
    store(loads[0] + first,
          positive_part(Number(1.0 + bending * (1 / columns.physics.solver.fluid.g))));
  }

  /// Those of u and of w. At second order the bed at a face has the mean of its cells' gradients.
  template <int order>
  void find_fluxes() {
    find_upwind_fluxes<Number>(
        work, fluxes,
        [&](const auto &cells, [[maybe_unused]] const auto &others,
            [[maybe_unused]] const Velocity &offset) {
          auto u =
              cells.template read<Velocity>(order == 1 ? work.solution.state : work.half_step, 1);
          auto p = cells.template read<Velocity>(work.bed_gradient);
          if constexpr (order == 2) {

            unrolled<dim>([&](int d) {
              u = u + offset[d] * cells.template read<Velocity>(work.slopes, d * n + 1);
            });
            p = p + 0.5 * cells.read(work.regime[Regime::slopes]) *
                        (others.template read<Velocity>(work.bed_gradient) - p);
          }
          return tabulate<Vector<dim + 1, Number>>(
              [&](int i) { return i < dim ? u[i] : dot(u, p); });
        });
    for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
      const Index cell = grid.boundary_faces[b].cell, place = grid.left.size() + b;
      const double volume = work.exchange.from_outside()[b];
      const bool is_fed =
          volume > 0 && columns.model.boundaries[grid.boundary_faces[b].id]->forced();
      const auto u =
          is_fed
              ? load_tuple<Vector<dim>>(work.exchange.entering, b, 1)
              : load_tuple<Vector<dim>>(order == 1 ? work.solution.state : work.half_step, cell, 1);
      store_tuple<dim>(fluxes.view(), place, volume * u);
      fluxes[dim][place] = volume * incline_at<double, dim>(work.bed_gradient, cell).vertical(u);
    }
  }

  const ColumnView<Solver> &columns;
  Workspace<Solver> &work;
  const Grid<dim> &grid;
  Fields loads;  ///< on the bed, over those without its curvature
  Fields fluxes; ///< of faces, as an Exchange lays them out
};

} // namespace viscoflume::internal
