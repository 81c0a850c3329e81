#pragma once

#include <viscoflume/scheme/shocks/shock_correction.h>

#include <optional>

namespace viscoflume::internal {

struct UpdateResult {
  double greatest_depth = 0, top_speed = 0;
  Supply supply;
  bool new_suspects = false; ///< some cells need the step repeated at first order

  std::optional<Index> failed_cell; ///< one that is inadmissible even at first order
  double wall_work = 0;             ///< of moving walls, which is part of the supply

  /// Takes in that of a layer.
  void add(const UpdateResult &layer, double weight) {
    greatest_depth = std::max(greatest_depth, layer.greatest_depth);
    top_speed = std::max(top_speed, layer.top_speed);
    supply.add(layer.supply, weight);
    new_suspects |= layer.new_suspects;
    failed_cell = failed_cell ? failed_cell : layer.failed_cell;
  }
};

/// The depth at which a step of second order takes its sources, and the time for which it does.
///
/// They act on the mean mass of the step, and the final mass shares their effect. But in a cell
/// without a half step, what leaves has had none of them, and they act on what stays.
template <typename Number>
std::array<Number, 2> exposure(const Number &old_depth, const Number &depth, const Number &slopes,
                               const Mask<Number> &wet, double dt) {
  const Number h = select(wet, Number(depth + 0.5 * slopes * (old_depth - depth)), Number(1.0));
  return {h, dt * h / greater(depth, Number(0.5 * h))};
}

/// u after the slopes that the fans do not feel have acted on it for a time.
template <typename Solver, typename Number>
Vector<Solver::dim, Number> accelerated(const Physics<Solver> &physics,
                                        const Workspace<Solver> &work, Index first,
                                        Vector<Solver::dim, Number> u, const Number &time) {
  u[0] += time * physics.downhill;
  if (physics.has_slope_gain())
    u = u + time * load<Number>(&work.grid.inverse_size[first]) *
                load_tuple<Vector<Solver::dim, Number>>(work.slope_gain, first);
  return u;
}

/// Makes the new state from the sums: transport, then relaxation and friction.
template <typename Solver, typename Number, int order>
class Update {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  [[gnu::flatten]] static UpdateResult run(const Physics<Solver> &physics, Workspace<Solver> &work,
                                           double dt) {
    const Update update(physics, work, dt);
    UpdateResult result;
    Tally tally;
    for_each_in(work.activity.cells(), block_size, [&](Index block) {
      bool calm = true;
      for (Index first = block; first < block + block_size; first += n_lanes<Number>)
        calm &= update.advance(first, tally, result);
      work.activity.report(block, calm);
    });
    result.greatest_depth = largest_lane(tally.depth);
    result.top_speed = std::sqrt(largest_lane(tally.speed_squared));
    result.supply = {.source_net = sum_of_lanes(tally.source_net),
                     .source_in = sum_of_lanes(tally.source_in),
                     .energy = sum_of_lanes(tally.energy)};
    return result;
  }

private:
  using Cells = State<dim, Number>;

  /// An UpdateResult's numbers, lane by lane.
  struct Tally {
    Number depth{}, speed_squared{};
    Number source_net{}, source_in{}, energy{};
  };

  Update(const Physics<Solver> &the_physics, Workspace<Solver> &work, double step)
      : physics(the_physics), workspace(work), correction(physics, work, step),
        state(work.solution.state.read()), next(work.next.view()), sums(work.sums.view()),
        inverse_size(work.grid.inverse_size.data()), suspect(work.suspects.marks[0]), dt(step) {}

  /// q + change, as a change of u and σ, which leaves them exactly as they are if it is zero.
  Cells transported(const Cells &old, const Cells &change) const {
    Cells cells = old;
    cells.h += change.h;
    const Number inverse_h = 1.0 / greater(cells.h, Number(physics.dry_depth + tiny));
    cells.u = old.u + inverse_h * (change.u - change.h * old.u);
    if constexpr (Solver::elastic)
      cells.sigma = old.sigma + inverse_h * (change.sigma - change.h * old.sigma);
    return cells;
  }

  Cells with_sources(Index first, const Cells &old, Cells cells, const Mask<Number> &wet) const {
    const auto friction = [&](const Number &h) {
      return Friction<Number>(physics.friction, workspace.template grip<Number>(first), h);
    };
    const auto accelerate = [&](const Number &time) {
      if (!physics.layered) // a layer has its mass only once it is mixed
        cells.u = accelerated(physics, workspace, first, cells.u, time);
    };
    const bool relaxes = Solver::elastic && physics.relaxation.acts();
    if constexpr (order == 1) {
      if (relaxes)
        cells.sigma = physics.relaxation.first_order(cells.sigma, dt);
      accelerate(dt);
      if (physics.applies_friction())
        cells.u = friction(select(wet, cells.h, Number(1.0))).first_order(cells.u, Number(dt));
    } else if (relaxes || physics.downhill != 0 || physics.has_slope_gain()) {
      const auto [h, time] =
          exposure(old.h, cells.h, load<Number>(workspace.regime[Regime::slopes] + first), wet, dt);
      if (relaxes)
        cells.sigma = physics.relaxation.second_order(old.sigma, cells.sigma, time);
      accelerate(time);
      if (physics.applies_friction())
        cells.u = friction(h).second_order(old.u, cells.u, time);
    }
    if (relaxes && physics.friction.can_hold()) // so that a deposit becomes calm
      cells.sigma = select(dot(cells.u, cells.u) == 0.0, physics.relaxation.finished(cells.sigma),
                           cells.sigma);
    return cells;
  }

  /// Brings dry cells to rest. Returns the wet ones.
  Mask<Number> settle(Cells &cells) const {
    const Mask<Number> wet = cells.h > physics.dry_depth;
    if (!all_of(wet)) [[unlikely]] {
      Cells dry = physics.template dry_state<Number>();
      dry.h = cells.h;
      cells = select(wet, cells, dry);
    }
    return wet;
  }

  /// Books the depth that sources have added to the new cells, and the work of a periodic slope.
  void account(Index first, const Cells &cells, const Number &added, Tally &tally) const {
    const auto &fluid = physics.solver.fluid;
    const Number inverse = load<Number>(inverse_size + first);
    const Number size = only(inverse > 0.0, Number(1.0 / inverse)), volume = size * added;
    Number head = fluid.g * (cells.h - 0.5 * added);
    if (any_of(added < 0.0))
      head += only(added < 0.0,
                   Number(0.5 * dot(cells.u, cells.u) + fluid.elastic_energy(cells.sigma)));
    if (physics.audit)
      store(sums[Workspace<Solver>::work] + first,
            Number(load<Number>(sums[Workspace<Solver>::work] + first) + volume * head / dt));
    head += fluid.g * load<Number>(workspace.solution.bed() + first);
    tally.source_net += volume;
    tally.source_in += positive_part(volume);
    const double downhill = physics.coupled ? 0 : physics.downhill; // it has the final velocity
    tally.energy += volume * head + dt * downhill * size * cells.h * cells.u[0];
  }

  static Mask<Number> finite_flow(const Cells &cells) {
    return cells.h >= 0.0 && cells.h + dot(cells.u, cells.u) <= std::numeric_limits<double>::max();
  }

  /// Whether a step of any length would have left the cells as they were.
  bool calm(const Cells &old, const Cells &cells, const Cells &gain) const {
    if (any_of(gain.h != 0.0)) [[likely]]
      return false;
    if (Solver::elastic && physics.relaxation.acts() &&
        !all_of(physics.relaxation.steady(old.sigma)))
      return false;
    Mask<Number> still = dot(old.u, old.u) == 0.0;
    unrolled<n>([&](int i) {
      const bool may_be_held = 1 <= i && i <= dim && physics.friction.can_hold();
      still = still && cells[i] == old[i] && (may_be_held ? still : gain[i] == 0.0);
    });
    return all_of(still);
  }

  /// Returns whether the cells are calm.
  bool advance(Index first, Tally &tally, UpdateResult &result) const {
    if constexpr (dim == 2) {
      prefetch<n>(state, first);
      prefetch<n>(sums, first);
      prefetch<n>(next, first);
      prefetch_tables(inverse_size + first);
      if constexpr (Solver::elastic)
        prefetch_tables(workspace.regime[Regime::shock] + first,
                        workspace.regime[Regime::slopes] + first);
    }
    const Cells old = load_tuple<Cells, n>(state, first), gain = load_tuple<Cells, n>(sums, first);
    const Number weight = dt * load<Number>(inverse_size + first);
    const Cells change = weight * gain;
    Cells cells = transported(old, change);

    Mask<Number> wet = settle(cells);
    Mask<Number> valid = finite_flow(cells);
    if constexpr (Solver::elastic) {
      valid = valid && physics.can_relax(cells.sigma);
      if (physics.conservative)
        cells.sigma = correction.corrected(first, old, cells, wet && valid);
    }

    Number added(0.0);
    if (workspace.supply != nullptr) [[unlikely]] {
      added = only(valid,
                   greater(Number(dt * load<Number>(workspace.supply + first)), Number(-cells.h)));
      cells = physics.supplied(cells, added);
      wet = settle(cells);
    }
    cells = select(wet && valid, with_sources(first, old, cells, wet), cells);
    valid = valid && finite_flow(cells);
    if constexpr (Solver::elastic)
      valid = valid && physics.solver.fluid.admissible(cells.sigma);
    if (!all_of(valid)) [[unlikely]]
      object(first, only(!valid, Number(1.0)), result);

    if (workspace.supply != nullptr || physics.downhill != 0) [[unlikely]]
      account(first, cells, added, tally);
    store_tuple<n>(next, first, cells);

    if (!physics.coupled) {
      tally.depth = greater(cells.h, tally.depth);
      tally.speed_squared = greater(dot(cells.u, cells.u), tally.speed_squared);
    }
    if (physics.friction.can_hold()) { // a face may yield between cells that rest
      const Number per_width = power(load<Number>(inverse_size + first), 1.0 / dim);
      const Number creep =
          threshold::dry_fraction / (physics.dry_depth + tiny) * per_width * gain.h;
      tally.speed_squared = greater(Number(creep * creep), tally.speed_squared);
    }
    return calm(old, cells, gain);
  }

  /// `invalid` is 1 in each lane that is not admissible.
  void object(Index first, const Number &invalid, UpdateResult &result) const {
    for (unsigned k = 0; k < n_lanes<Number>; ++k) {
      if (lane(invalid, k) == 0)
        continue;
      if (order == 2 && suspect[first + k] == 0) {
        suspect[first + k] = 1;
        result.new_suspects = true;
      } else if (!result.failed_cell) {
        result.failed_cell = first + k;
      }
    }
  }

  const Physics<Solver> physics;
  const Workspace<Solver> &workspace;
  const ShockCorrection<Solver, Number, order> correction;
  const FieldsView<const double> state;
  const FieldsView<double> next, sums;
  const double *const inverse_size;
  double *const suspect;
  const double dt;
};

} // namespace viscoflume::internal
