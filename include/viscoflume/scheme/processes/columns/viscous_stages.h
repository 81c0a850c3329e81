#pragma once

// The implicit part of a coupled step: the stresses in each column, and then the solvent's within
// each layer.
//
// One after the other, the second would act as if no friction resisted it, and so too strongly in
// a slow flow. It therefore moves each cell only by its mobility, the share of a push that friction
// leaves. For one layer with linear friction that is the implicit step of both together.

#include <viscoflume/errors.h>
#include <viscoflume/scheme/model/failures.h>
#include <viscoflume/scheme/processes/accelerating.h>
#include <viscoflume/scheme/processes/columns/mixing.h>
#include <viscoflume/scheme/processes/columns/turning.h>
#include <viscoflume/scheme/processes/friction/bed_friction.h>
#include <viscoflume/scheme/processes/solvent/solvent.h>

namespace viscoflume::internal {

template <typename Solver, int axes>
class ViscousStages final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using Stacked = ColumnView<Solver, axes>;
  using Number = typename Stacked::Number;

  using Layers = typename Stacked::Layers;
  using Arrays = typename Stacked::Arrays;
  using Cells = typename Stacked::Cells;

  ViscousStages(const Physics<Solver> &the_physics, Stack<dim> &stack)
      : StepProcess<Solver>(the_physics, stack), physics(the_physics), columns(the_physics, stack),
        grid(stack.grid), mixing(columns), bed_friction(physics.friction, stack),
        column(columns.layering, columns.model.shear_law(),
               threshold::column_tolerance(physics.order)) {
    if (Solver::elastic && columns.has_layers())
      turning.emplace(columns, stack.ranks);
    if (physics.order == 2)
      first_stages.assign(columns.size, Fields(dim, grid.n_slots));
    if (!columns.model.diffuses())
      return;
    solvent.emplace(columns.model, grid, columns.top.activity, stack.ranks);
    if (columns.has_layers() ? !Solver::elastic && columns.model.shear_law().is_plastic()
                             : physics.friction.any())
      drags.assign(columns.size, Fields(dim, grid.n_slots));
  }

  /// Completes the half step of the cells that have one.
  void couple_half_step() override {
    const Span &span = physics.attempt.span;
    const Arrays half = columns.half_step(), old = columns.old();
    find_drags(span.start);
    stage(
        velocities(half), {velocities(old)}, columns.top.solution.state, span.middle(),
        span.length / 2,
        [&](const Cells &cells) {
          read_mixed(half, old, cells, layers);
          const Number h = cells.read(half[0][0]);
          const Mask<Number> wet = h > physics.dry_depth;
          return Exposure<Number>{
              wet, select(wet, h, Number(1.0)),
              only(columns.share(Regime::slopes, cells) > 0.0, Number(span.length / 2))};
        },
        into(half), threshold::half_step_tolerance);
  }

  void complete(Findings &found) override {
    if constexpr (Solver::elastic)
      if (turning)
        turning->find_rise();
    if (physics.order == 1)
      find_drags(physics.attempt.span.start);
    found.wall_work += whole_step(physics.attempt.span);
  }

private:
  using Velocity = Vector<axes, Number>;

  /// Gives the layers from which some columns start, and leaves their depth in the state. One layer
  /// relaxes in its own step, and only its velocity is of concern here.
  void read_mixed(const Arrays &state, const Arrays &midway, const Cells &cells, Layers &start) {
    if (columns.has_layers())
      mixing.mix(state, midway, cells, start);
    else
      columns.read(state, cells, start);
  }

  /// Friction that holds a cell would never let the solvent move it. So a cell at rest feels the
  /// drag of its neighbours as they were before the step.
  void find_drags(double time) {
    const Arrays old = columns.old();
    if (drags.empty())
      return;
    std::copy_n(old[0][0], grid.n_owned, solvent->depth());
    solvent->prepare(time, physics.dry_depth);
    for (int k = 0; k < columns.size; ++k) {
      const Fields &force = solvent->force({old[k][1], old[k].stride});
      columns.for_each([&](const Cells &cells) {
        const auto u = columns.velocity(columns.top.whole.state, cells);
        cells.write(as<Vector<dim>>(drags[k]),
                    only(dot(u, u) == 0.0, cells.read(as<Vector<dim>>(force))));
      });
    }
  }

  /// Completes the next state, and returns the work of this rank's walls. At second order it takes
  /// the two stages of Relaxation::second_order. A σ that relaxes so fast that it would not start
  /// the second positive does without the first.
  double whole_step(const Span &span) {
    const Arrays old = columns.old(), next = columns.next();
    const double dt = span.length;
    const Arrays midway = physics.order == 2 ? columns.half_step() : old;
    const auto views = columns.views();
    const Fields &loaded = columns.top.next;
    const bool has_tracers = columns.has_layers() && !columns.model.own_fields.tracers.empty();
    const auto exposure_of = [&](const Cells &cells, const Number &share) {
      const Number depth = cells.read(next[0][0]);
      Exposure<Number> result =
          exposure(cells.read(old[0][0]), depth, columns.share(Regime::slopes, cells),
                   depth > physics.dry_depth, dt);
      result.time *= share;
      return result;
    };
    const auto exposed = [&](const Cells &cells, const Number &share, Layers &start) {
      read_mixed(next, midway, cells, start);
      if (has_tracers)
        mixing.mix_tracers(next, cells);
      if constexpr (Solver::elastic)
        if (turning)
          turning->tilt(cells, start);
      const Number time = exposure_of(cells, 1.0).time;
      for (int k = 0; columns.has_layers() && k < columns.size; ++k) {
        const auto u = tabulate<Vector<dim, Number>>([&](int d) { return start.u[k][d]; });
        std::ranges::copy(accelerated(views[k], cells, u, time).components,
                          start.u[k].components.begin());
      }
      return exposure_of(cells, share);
    };
    if (first_stages.empty())
      return stage(
          velocities(next), {velocities(old)}, loaded, span.start + dt, dt,
          [&](const Cells &cells) { return exposed(cells, 1.0, layers); }, into(next));

    constexpr double gamma = two_stage_share;
    Arrays early{};
    for (int k = 0; k < columns.size; ++k)
      early[k] = first_stages[k].view();
    // The first stage leaves in `next` the start of the second, but for the part of its own
    // velocity, which the solvent has yet to change. Until then each σ lies there as it is.
    // A gel without slopes takes the implicit Euler step, which has the share 1. Its fluxes are of
    // first order, and would make it walk for as long as it rings.
    const bool is_gel = columns.has_layers() && columns.model.is_gel();
    const auto share_at = [&](const Cells &cells) -> Number {
      return is_gel ? 1.0 - (1 - gamma) * columns.share(Regime::slopes, cells) : Number(gamma);
    };
    const auto reach_at = [&](const Cells &cells) -> Number { return 1.0 / share_at(cells) - 1.0; };
    const double at_first = stage(
        early, {velocities(old), 2 * gamma}, loaded, span.start + gamma * dt, (1 - gamma) * dt,
        [&](const Cells &cells) {
          const Number share = share_at(cells);
          const Exposure<Number> result = exposed(cells, share, after);
          columns.read(old, cells, forced);
          forced.assign(
              columns.size,
              [&](const auto &before, const auto &end) { return before + share * (end - before); },
              forced, after);
          layers.assign(columns.size, std::identity(), forced);
          return result;
        },
        [&](const Cells &cells, const Mask<Number> &wet) {
          const Number reach = reach_at(cells);
          for (int k = 0; k < columns.size; ++k) {
            cells.write(columns.along_axes(early[k], 0), only(wet, layers.u[k]));
            cells.write(columns.along_axes(next[k], 1),
                        only(wet, after.u[k] - reach * forced.u[k]));
            for (int m = 0; Solver::elastic && m < columns.n_modes; ++m) {
              const auto &start = after.modes[m][k];
              const auto sigma = start + reach * (layers.modes[m][k] - forced.modes[m][k]);
              columns.polymer.stash(cells, as<double>(next[k]), m,
                                    only(wet, select(is_admissible(sigma, 0), sigma, start)));
            }
          }
        });
    const auto from_first = [&](const Cells &cells) {
      const Number reach = reach_at(cells);
      for (int k = 0; k < columns.size; ++k) {
        layers.u[k] = cells.read(columns.along_axes(next[k], 1)) +
                      reach * cells.read(columns.along_axes(early[k], 0));
        for (int m = 0; Solver::elastic && m < columns.n_modes; ++m)
          layers.modes[m][k] = columns.polymer.stashed(cells, as<double>(next[k]), m);
      }
      return exposure_of(cells, share_at(cells));
    };
    return at_first + stage(velocities(next), {early, (1 - gamma) / (0.5 - gamma)}, loaded,
                            span.start + dt, gamma * dt, from_first, into(next));
  }

  /// Of the result of a stage: velocities of an earlier time, moved by this share of the way to
  /// those of the half step. That saves a yield stress iterations; other laws need few anyway.
  struct Guess {
    Arrays earlier;
    double onward = 0;
  };

  /// Keeps the result of a stage in a state.
  struct Writer {
    const ViscousStages &stages;
    const Arrays &state;

    void operator()(const Cells &cells, const Mask<Number> &wet) const {
      stages.columns.write(state, cells, stages.layers, wet);
    }
  };
  Writer into(const Arrays &state) const { return {*this, state}; }

  Arrays velocities(Arrays state) const {
    for (int k = 0; k < columns.size; ++k)
      state[k].data = state[k][1];
    return state;
  }

  /// An implicit Euler step from the `layers` that start(cells) sets. It ends at `time`, and its
  /// rates count for `duration`. keep(cells, wet) stores them, and their velocities must go into
  /// `result`. A steep bed's friction takes its load from the state that is `loaded`.
  template <typename Start, typename Keep>
  double stage(const Arrays &result, const Guess &guess, const Fields &loaded, double time,
               double duration, const Start &start, const Keep &keep,
               double tolerance = threshold::solvent_tolerance) {
    std::optional<Index> failed;
    columns.for_each([&](const Cells &cells) {
      const Exposure<Number> exposed = start(cells);
      const Number inverse_mass = cells.inverse_size() / exposed.h;
      const Number dt = only(exposed.wet, exposed.time);
      const auto drag = [&](int k) {
        return dt * inverse_mass * cells.read(columns.along_axes(drags[k], 0));
      };
      for (std::size_t k = 0; k < drags.size(); ++k)
        layers.u[k] = layers.u[k] + drag(k);

      Number mobility(1.0), viscosity(columns.model.solvent);
      if (columns.has_layers() && any_of(dt > 0.0)) {
        const auto outcome = shear(guess, cells, exposed.h, dt);
        mobility = outcome.mobility;
        viscosity = outcome.viscosity;
        if (!all_of(outcome.converged))
          cells.for_those(!outcome.converged, [&](Index cell) { failed = cell; });
      } else if (!columns.has_layers() && physics.friction.any()) {
        mobility =
            bed_friction.apply(cells, loaded, exposed.h, [&](const auto &bed, const auto &along) {
              const auto u = tabulate<Vector<dim, Number>>([&](int d) { return layers.u[0][d]; });
              return bed.kept(norm(along(u)) + 1e-50, dt);
            });
        layers.u[0] = mobility * layers.u[0];
      }

      for (std::size_t k = 0; k < drags.size(); ++k)
        layers.u[k] = layers.u[k] - mobility * drag(k);
      keep(cells, exposed.wet);
      if (solvent) {
        cells.write(solvent->depth(), only(exposed.wet, exposed.h));
        cells.write(solvent->viscosity(), viscosity);
        cells.write(solvent->compliance(), mobility * dt * inverse_mass);
      }
    });
    if (columns.has_layers() && columns.stack.ranks.max(failed ? 1.0 : 0.0) > 0)
      fail(failed);

    double work = 0;
    if (solvent) {
      solvent->prepare(time, physics.dry_depth);
      for (int k = 0; k < columns.size; ++k)
        work += duration * columns.layering.weights[k] * solvent->step(result[k], tolerance);
    }
    return work;
  }

  [[noreturn, gnu::noinline]] void fail(std::optional<Index> cell) const {
    throw RunError(columns.stack.ranks.text_of_largest(cell ? 1 : 0, [&] {
      return "no admissible shear stresses were found in " +
             describe_cell(grid, columns.top.whole, *cell);
    }));
  }

  /// It leaves the lanes without time as they are.
  [[gnu::noinline, gnu::flatten]] auto shear(const Guess &guess, const Cells &cells,
                                             const Number &h, const Number &dt) {
    const Mask<Number> acts = dt > 0.0;
    const Number onward = guess.onward * columns.share(Regime::slopes, cells);
    for (int k = 0; k < columns.size; ++k) {
      near[k] = cells.read(columns.along_axes(guess.earlier[k], 0));
      if (!Solver::elastic && guess.onward > 0)
        near[k] =
            near[k] +
            onward * (cells.read(columns.along_axes(columns.stack[k].half_step, 1)) - near[k]);
    }
    const bool has_idle_lanes = !all_of(acts);
    if (has_idle_lanes) {
      idle.assign(columns.size, std::identity(), layers);
      for (int k = 0; k < columns.size; ++k) {
        layers.u[k] = only(acts, layers.u[k]);
        near[k] = only(acts, near[k]);
        for (auto &mode : layers.modes)
          mode[k] = select(acts, mode[k], columns.relaxed());
      }
    }
    turned.share = only(acts, columns.share(Regime::tail, cells));
    const Number by_walls =
        dim == 1 && columns.model.flume_walls ? rub_on_walls(h, dt) : Number(0.0);

    auto outcome = column.step(layers, near, h, select(acts, dt, Number(1.0)), turned);
    outcome.mobility *= 1.0 - by_walls;
    for (int k = 0; k < columns.size; ++k) {
      outcome.converged =
          outcome.converged && dot(layers.u[k], layers.u[k]) < std::numeric_limits<double>::max();
      for (const auto &mode : layers.modes)
        outcome.converged = outcome.converged && is_admissible(mode[k], columns.fluid.inverse_ell);
    }
    if (has_idle_lanes)
      layers.assign(
          columns.size, [&](const auto &own, const auto &kept) { return select(acts, own, kept); },
          layers, idle);
    return outcome;
  }

  /// Takes from all layers alike, and returns the share of their mean velocity that this is.
  Number rub_on_walls(const Number &h, const Number &dt) {
    const Velocity mean = columns.layering.mean([&](int k) { return layers.u[k]; });
    const Number share = columns.model.flume_walls->taken(norm(mean), h, dt);
    for (int k = 0; k < columns.size; ++k)
      layers.u[k] = layers.u[k] - share * mean;
    return share;
  }

  const Physics<Solver> &physics;
  const Stacked columns;
  const Grid<dim> &grid;
  Mixing<Solver, axes> mixing;
  const BedFriction<dim> bed_friction;
  std::optional<Turning<Solver, axes>> turning;
  Column<axes, Solver::elastic, Number> column;
  std::optional<Solvent<dim>> solvent;
  std::vector<Fields> first_stages, drags; ///< of each layer, or none
  Layers layers{columns.n_modes}, idle = layers, after = layers, forced = layers;
  PerLayer<Velocity> near;
  Turned<Number> turned;
};

} // namespace viscoflume::internal
