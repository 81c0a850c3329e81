#pragma once

// The implicit part of a coupled step: the stresses in each column, and then the solvent's within
// each layer.
//
// One after the other, the second would act as if no friction resisted it, and so too strongly in
// a slow flow. It therefore moves each cell only by its mobility, the share of a push that friction
// leaves. For one layer with linear friction that is the implicit step of both together.

#include <viscoflume/errors.h>
#include <viscoflume/scheme/checks/failures.h>
#include <viscoflume/scheme/layers/column_view.h>
#include <viscoflume/scheme/paper/update.h>
#include <viscoflume/scheme/solvent/solvent.h>

namespace viscoflume::internal {

template <typename Solver>
class ViscousStages {
public:
  static constexpr int dim = Solver::dim;
  using Stacked = ColumnView<Solver>;
  using Number = typename Stacked::Number;
  using Layers = typename Stacked::Layers;
  using Arrays = typename Stacked::Arrays;

  ViscousStages(const Stacked &the_columns, const Ranks &the_ranks, int order)
      : columns(the_columns), physics(columns.physics), grid(columns.grid), ranks(the_ranks),
        column(columns.layering, columns.model.shear_law()) {
    if (order == 2)
      for (const Workspace<Solver> &work : columns.stack)
        first_stages.push_back(work.half_step.copy());
    if (!physics.diffuses)
      return;
    solvent.emplace(columns.model, grid, columns.top.activity, ranks);
    if (physics.layered ? !Solver::elastic && columns.model.shear_law().is_plastic()
                        : physics.has_friction())
      drags.assign(columns.size, Fields(dim, grid.n_slots));
  }

  /// Friction that holds a cell would never let the solvent move it. So a cell at rest feels the
  /// drag of its neighbours as they were before the step. Collective.
  void find_drags(double time) {
    const Arrays old = columns.old();
    if (drags.empty())
      return;
    std::copy_n(old[0][0], grid.n_owned, solvent->depth());
    solvent->prepare(time, physics.dry_depth);
    for (int k = 0; k < columns.size; ++k) {
      const Fields &force = solvent->force({old[k][1], old[k].stride});
      columns.for_each([&](Index first) {
        const auto u = columns.velocity(columns.top.whole.state.view(), first);
        store_tuple<dim>(drags[k].view(), first,
                         only(dot(u, u) == 0.0, load_tuple<Velocity>(force, first)));
      });
    }
  }

  /// Completes the half step of the cells that have one. Collective.
  void half_step(const Span &span) {
    const Arrays half = columns.half_step();
    stage(half, columns.old(), span.start + span.length / 2, span.length / 2, [&](Index first) {
      const Number h = load<Number>(half[0][0] + first);
      const Mask<Number> wet = h > physics.dry_depth;
      read(half, first, layers);
      return Exposure{wet, select(wet, h, Number(1.0)),
                      only(columns.share(Regime::slopes, first) > 0.0, Number(span.length / 2))};
    });
  }

  /// Completes the next state, and returns the work of this rank's walls. At second order it takes
  /// the two stages of Relaxation::second_order. A σ that relaxes so fast that it would not start
  /// the second positive does without the first. Collective.
  double whole_step(const Span &span) {
    const Arrays old = columns.old(), next = columns.next();
    const double dt = span.length;
    const auto exposed = [&](Index first, double share) {
      const Number depth = load<Number>(next[0][0] + first);
      const Mask<Number> wet = depth > physics.dry_depth;
      const auto [h, time] = exposure(
          load<Number>(old[0][0] + first), depth,
          first_stages.empty() ? Number(0.0) : columns.share(Regime::slopes, first), wet, dt);
      read(next, first, layers);
      for (int k = 0; physics.layered && k < columns.size; ++k)
        layers[k].u = accelerated(physics, columns.stack[k], first, layers[k].u, time);
      return Exposure{wet, h, share * time};
    };
    if (first_stages.empty())
      return stage(next, old, span.start + dt, dt, [&](Index first) { return exposed(first, 1); });

    constexpr double gamma = two_stage_share;
    Arrays early{};
    for (int k = 0; k < columns.size; ++k)
      early[k] = first_stages[k].view();
    const auto forced = [&](int k, Index first) {
      const auto before = read(old[k], first);
      return before + Number(gamma) * (layers[k] - before);
    };
    const double at_first =
        stage(early, old, span.start + gamma * dt, (1 - gamma) * dt, [&](Index first) {
          const Exposure result = exposed(first, gamma);
          for (int k = 0; k < columns.size; ++k)
            layers[k] = forced(k, first);
          return result;
        });
    const double at_last = stage(next, early, span.start + dt, gamma * dt, [&](Index first) {
      const Exposure result = exposed(first, gamma);
      for (int k = 0; k < columns.size; ++k) {
        auto start = layers[k] + Number(1 / gamma - 1) * (read(early[k], first) - forced(k, first));
        if (Solver::elastic && physics.layered)
          start.sigma = select(is_admissible(start.sigma, 0), start.sigma, layers[k].sigma);
        layers[k] = start;
      }
      return result;
    });
    return at_first + at_last;
  }

private:
  using Velocity = Vector<dim, Number>;

  /// The depth at which the stresses act, and the time for which they do.
  struct Exposure {
    Mask<Number> wet;
    Number h, time;
  };

  /// One layer relaxes in its own step, and only its velocity is of concern here.
  typename Stacked::Layer read(const FieldsView<double> &fields, Index first) const {
    return physics.layered ? columns.read(fields, first)
                           : typename Stacked::Layer{columns.velocity(fields, first), {}};
  }

  void read(const Arrays &from, Index first, Layers &to) const {
    for (int k = 0; k < columns.size; ++k)
      to[k] = read(from[k], first);
  }

  /// An implicit Euler step from the `layers` that start(first) sets, which ends at `time` near the
  /// state `near`. Its rates count for `duration`.
  template <typename Start>
  [[gnu::flatten]] double stage(const Arrays &result, const Arrays &near, double time,
                                double duration, const Start &start) {
    std::optional<Index> failed;

    columns.for_each([&](Index first) {
      const Exposure exposed = start(first);
      const Number inverse_mass = load<Number>(&grid.inverse_size[first]) / exposed.h;
      const Number dt = only(exposed.wet, exposed.time);
      const auto drag = [&](int k) {
        return dt * inverse_mass * load_tuple<Velocity>(drags[k], first);
      };
      for (std::size_t k = 0; k < drags.size(); ++k)
        layers[k].u = layers[k].u + drag(k);

      Number mobility(1.0), viscosity(columns.model.solvent);
      if (physics.layered && any_of(dt > 0.0)) {
        const auto outcome = shear(near, first, exposed.h, dt);
        mobility = outcome.mobility;
        viscosity = outcome.viscosity;

        for (unsigned k = 0; k < n_lanes<Number> && !all_of(outcome.converged); ++k)
          failed = lane(only(outcome.converged, Number(1.0)), k) == 0 ? first + k : failed;
      } else if (!physics.layered && physics.has_friction()) {
        mobility =
            Friction<Number>(physics.friction, columns.top.template grip<Number>(first), exposed.h)
                .kept(norm(layers[0].u) + 1e-50, dt);
        layers[0].u = mobility * layers[0].u;
      }

      for (std::size_t k = 0; k < drags.size(); ++k)
        layers[k].u = layers[k].u - mobility * drag(k);
      if (physics.layered)
        columns.write(result, first, layers, exposed.wet);
      else
        store_tuple<dim>(result[0], first, only(exposed.wet, layers[0].u), 1);
      if (solvent) {
        store(solvent->depth() + first, only(exposed.wet, exposed.h));
        store(solvent->viscosity() + first, viscosity);
        store(solvent->compliance() + first, mobility * dt * inverse_mass);
      }
    });
    if (physics.layered && ranks.max(failed ? 1.0 : 0.0) > 0)
      fail(failed);

    double work = 0;
    if (solvent) {
      solvent->prepare(time, physics.dry_depth);
      for (int k = 0; k < columns.size; ++k)
        work += duration * columns.layering.weights[k] *
                solvent->step({result[k][1], result[k].stride});
    }
    return work;
  }

  [[noreturn, gnu::noinline]] void fail(std::optional<Index> cell) const {
    throw RunError(ranks.text_of_largest(cell ? 1 : 0, [&] {
      return "no admissible shear stresses were found in " +
             describe_cell(grid, columns.top.whole, *cell);
    }));
  }

  /// It leaves the lanes without time as they are.
  [[gnu::noinline, gnu::flatten]] auto shear(const Arrays &near, Index first, const Number &h,
                                             const Number &dt) {
    const Mask<Number> acts = dt > 0.0;
    read(near, first, guess);
    const bool has_idle_lanes = !all_of(acts);
    if (has_idle_lanes) {
      const typename Stacked::Layer still{
          {}, Sheared<dim, Number>::isotropic(physics.solver.fluid.sigma_equilibrium)};
      for (int k = 0; k < columns.size; ++k) {
        idle[k] = layers[k];
        layers[k] = select(acts, layers[k], still);
        guess[k] = select(acts, guess[k], still);
      }
    }
    auto outcome = column.step(layers, guess, h, select(acts, dt, Number(1.0)),
                               only(acts, columns.share(Regime::tail, first)));
    for (int k = 0; k < columns.size; ++k) {
      outcome.converged =
          outcome.converged && dot(layers[k].u, layers[k].u) < std::numeric_limits<double>::max();
      if constexpr (Solver::elastic)
        outcome.converged =
            outcome.converged && is_admissible(layers[k].sigma, physics.solver.fluid.inverse_ell);
      if (has_idle_lanes)
        layers[k] = select(acts, layers[k], idle[k]);
    }
    return outcome;
  }

  const Stacked &columns;
  const Physics<Solver> &physics;
  const Grid<dim> &grid;
  const Ranks ranks;
  Column<dim, Solver::elastic, Number> column;
  std::optional<Solvent<dim>> solvent;
  std::vector<Fields> first_stages, drags; ///< of each layer, or none
  Layers layers, guess, idle;
};

} // namespace viscoflume::internal
