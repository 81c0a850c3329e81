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

template <typename Solver>
class ViscousStages final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using Stacked = ColumnView<Solver>;
  using Number = typename Stacked::Number;
  using Layer = typename Stacked::Layer;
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
  using Velocity = Vector<dim, Number>;

  /// Gives the layers from which some columns start, and leaves their depth in the state. One layer
  /// relaxes in its own step, and only its velocity is of concern here.
  void read_mixed(const Arrays &state, const Arrays &midway, const Cells &cells, Layers &start) {
    if (columns.has_layers())
      mixing.mix(state, midway, cells, start);
    else
      start[0].u = columns.velocity(state[0], cells);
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
                    only(dot(u, u) == 0.0, cells.read(as<Velocity>(force))));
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
      for (int k = 0; columns.has_layers() && k < columns.size; ++k)
        start[k].u = accelerated(views[k], cells, start[k].u, time);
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
    // velocity, which the solvent has yet to change. Until then its s takes the place of c.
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
          for (int k = 0; k < columns.size; ++k) {
            const Layer before = read(old[k], cells);
            forced[k] = layers[k] = before + share * (after[k] - before);
          }
          return result;
        },
        [&](int k, const Cells &cells, const Mask<Number> &wet) {
          const Number reach = reach_at(cells);
          Layer start = after[k];
          start.u = start.u - reach * forced[k].u;
          if constexpr (Solver::elastic)
            if (columns.has_layers()) {
              const auto sigma = start.sigma + reach * (layers[k].sigma - forced[k].sigma);
              start.sigma = select(is_admissible(sigma, 0), sigma, start.sigma);
            }
          cells.write(as<Vector<dim>>(early[k]), only(wet, layers[k].u));
          if (columns.has_layers())
            cells.write(as<Layer>(next[k], 1), only(wet, start));
          else
            write(next[k], cells, start, wet);
        });
    return at_first + stage(
                          velocities(next), {early, (1 - gamma) / (0.5 - gamma)}, loaded,
                          span.start + dt, gamma * dt,
                          [&](const Cells &cells) {
                            const Number reach = reach_at(cells);
                            for (int k = 0; k < columns.size; ++k) {
                              layers[k] = columns.has_layers() ? cells.read(as<Layer>(next[k], 1))
                                                               : read(next[k], cells);
                              layers[k].u =
                                  layers[k].u + reach * cells.read(as<Velocity>(early[k]));
                            }
                            return exposure_of(cells, share_at(cells));
                          },
                          into(next));
  }

  /// Of the result of a stage: velocities of an earlier time, moved by this share of the way to
  /// those of the half step. That saves a yield stress iterations; other laws need few anyway.
  struct Guess {
    Arrays earlier;
    double onward = 0;
  };

  Layer read(const FieldsView<double> &fields, const Cells &cells) const {
    return columns.has_layers() ? columns.read(fields, cells)
                                : cells.read(as<Layer, dim>(fields, 1));
  }

  void write(const FieldsView<double> &fields, const Cells &cells, const Layer &layer,
             const Mask<Number> &wet) const {
    if (columns.has_layers())
      columns.write(fields, cells, layer, wet);
    else
      cells.write(as<Vector<dim>>(fields, 1), only(wet, layer.u));
  }

  /// Keeps the result of a stage in a state.
  struct Writer {
    const ViscousStages &stages;
    const Arrays &state;

    void operator()(int k, const Cells &cells, const Mask<Number> &wet) const {
      stages.write(state[k], cells, stages.layers[k], wet);
    }
  };
  Writer into(const Arrays &state) const { return {*this, state}; }

  Arrays velocities(Arrays state) const {
    for (int k = 0; k < columns.size; ++k)
      state[k].data = state[k][1];
    return state;
  }

  /// An implicit Euler step from the `layers` that start(cells) sets. It ends at `time`, and its
  /// rates count for `duration`. keep(k, cells, wet) stores a layer, whose velocity must go into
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
        return dt * inverse_mass * cells.read(as<Velocity>(drags[k]));
      };
      for (std::size_t k = 0; k < drags.size(); ++k)
        layers[k].u = layers[k].u + drag(k);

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
              return bed.kept(norm(along(layers[0].u)) + 1e-50, dt);
            });
        layers[0].u = mobility * layers[0].u;
      }

      for (std::size_t k = 0; k < drags.size(); ++k)
        layers[k].u = layers[k].u - mobility * drag(k);
      for (int k = 0; k < columns.size; ++k)
        keep(k, cells, exposed.wet);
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
      near[k] = cells.read(as<Velocity>(guess.earlier[k]));
      if (!Solver::elastic && guess.onward > 0)
        near[k] =
            near[k] + onward * (columns.velocity(columns.stack[k].half_step, cells) - near[k]);
    }
    const bool has_idle_lanes = !all_of(acts);
    if (has_idle_lanes) {
      Layer still;
      if constexpr (Solver::elastic)
        still.sigma = Sheared<dim, Number>::isotropic(physics.fluid().sigma_equilibrium);
      for (int k = 0; k < columns.size; ++k) {
        idle[k] = layers[k];
        layers[k] = select(acts, layers[k], still);
        near[k] = only(acts, near[k]);
      }
    }
    turned.share = only(acts, columns.share(Regime::tail, cells));
    auto outcome = column.step(layers, near, h, select(acts, dt, Number(1.0)), turned);
    for (int k = 0; k < columns.size; ++k) {
      outcome.converged =
          outcome.converged && dot(layers[k].u, layers[k].u) < std::numeric_limits<double>::max();
      if constexpr (Solver::elastic)
        outcome.converged =
            outcome.converged && is_admissible(layers[k].sigma, physics.fluid().inverse_ell);
      if (has_idle_lanes)
        layers[k] = select(acts, layers[k], idle[k]);
    }
    return outcome;
  }

  const Physics<Solver> &physics;
  const Stacked columns;
  const Grid<dim> &grid;
  Mixing<Solver> mixing;
  const BedFriction<dim> bed_friction;
  std::optional<Turning<Solver>> turning;
  Column<dim, Solver::elastic, Number> column;
  std::optional<Solvent<dim>> solvent;
  std::vector<Fields> first_stages, drags; ///< of each layer, or none
  Layers layers, idle, after, forced;
  PerLayer<Velocity> near;
  Turned<Number> turned;
};

} // namespace viscoflume::internal
