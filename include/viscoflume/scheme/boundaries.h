#pragma once

#include <viscoflume/numerics/root.h>
#include <viscoflume/scheme/face.h>

namespace viscoflume::internal {

/// Boundary faces: each is an ordinary face with a state made up on its right, the outside.
template <typename Solver>
class Boundaries {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  Boundaries(const Physics<Solver> &the_physics, const Model<dim> &the_model,
             Workspace<Solver> &workspace)
      : physics(the_physics), model(the_model), work(workspace), grid(work.grid) {}

  /// Fills the outside slots of the bed, which give boundary cells their slopes.
  void extend_bed() const {
    double *const bed = work.solution.terrain[0];
    for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
      const BoundaryFace<dim> &face = grid.boundary_faces[b];
      bed[grid.first_outside + b] =
          condition(face).forced() ? extrapolated(face, bed) : bed[face.cell] - fall_beyond(face);
    }
  }

  /// The same for the state: mirrored in a wall, extrapolated where forced, and else copied.
  void extend_state() const {
    Fields &state = work.solution.state;
    for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
      const BoundaryFace<dim> &face = grid.boundary_faces[b];
      if (!work.activity.awake(face.cell))
        continue;
      auto outside = load_tuple<State<dim>, n>(state, face.cell);
      if (condition(face).wall)
        outside = from_frame(mirrored(to_frame(outside, face.shape.normal)), face.shape.normal);
      else if (condition(face).forced())
        unrolled<n>([&](int i) { outside[i] = extrapolated(face, state[i]); });
      store_tuple<n>(state.view(), grid.first_outside + b, outside);
    }
  }

  struct Result {
    double inflow = 0; ///< volume per time
    double fastest_wave = 0;
  };

  /// Adds the gains of the boundary faces to the sums of their cells.
  template <int order>
  Result add_gains(double time) const {
    const SideReader<Solver, order> reader(physics, work);
    Result result;
    for (const BoundaryFace<dim> &face : grid.boundary_faces) {
      if (!work.activity.awake(face.cell))
        continue;
      const Side inside =
          reader.read(Slots<double>(&face.cell), face.shape.from_left, face.shape.normal);
      Side outside = inside;
      if (condition(face).wall)
        outside.state = mirrored(inside.state);
      else if (condition(face).forced())
        outside.state = forced_state(face, inside, time);
      else if (order == 1)
        outside.bed -= fall_beyond(face);

      const auto gain = solve(face, inside, outside);
      for (int i = 0; i < work.sums.n_components(); ++i)
        work.sums[i][face.cell] += gain[i];
      if (physics.conservative)
        note_inflow(face, outside.state, gain[0]);
      result.inflow += gain[0];
      result.fastest_wave =
          std::max(result.fastest_wave, gain[Workspace<Solver>::entering] / face.shape.length);
    }
    return result;
  }

  /// The longest part of a step in which no wave that the boundary data will start can cross a
  /// cell. Without it, a dry channel would take one step over a whole flood.
  double foreseeable_step(double time, double dt, double resolution) const {
    const auto n_looks = static_cast<int>(std::ceil(dt / resolution));
    for (int look = 1; look <= n_looks; ++look) {
      const double ahead = dt * look / n_looks;
      double rate = 0;
      for (const BoundaryFace<dim> &face : grid.boundary_faces)
        if (condition(face).varies_in_time) {
          const double depth =
              std::max(given(condition(face).depth, face, time + ahead),
                       critical_depth(given(condition(face).discharge, face, time + ahead)));
          rate = std::max(rate, std::sqrt(gravity() * depth) * face.shape.length *
                                    grid.inverse_size[face.cell]);
        }
      if (ahead * rate > 1)
        return std::max(dt * (look - 1) / n_looks, 1 / rate);
    }
    return dt;
  }

private:
  using Side = FaceSide<dim, double>;

  const BoundaryCondition<dim> &condition(const BoundaryFace<dim> &face) const {
    return model.boundaries[face.id];
  }

  /// Leaves what comes in through a face, and how much, where the shock correction looks for it.
  void note_inflow(const BoundaryFace<dim> &face, const State<dim> &outside, double inflow) const {
    const auto b = Index(&face - grid.boundary_faces.data());
    work.exchange.from_outside()[b] = inflow;
    if (condition(face).forced())
      store_tuple<n>(work.solution.state.view(), grid.first_outside + b,
                     from_frame(outside, face.shape.normal));
  }

  double gravity() const { return physics.solver.fluid.g; }
  double critical_depth(double discharge) const {
    return std::cbrt(discharge * discharge / gravity());
  }

  double sound_speed(const State<dim> &state) const {
    const auto &fluid = physics.solver.fluid;
    return std::sqrt(fluid.sound_speed_squared(state, fluid.peterlin(state.sigma)));
  }

  Point<dim> middle(const BoundaryFace<dim> &face) const {
    return grid.centres[face.cell] + face.shape.from_left;
  }

  double given(const typename BoundaryCondition<dim>::template Data<double> &data,
               const BoundaryFace<dim> &face, double time) const {
    return data ? data(middle(face), time) : 0;
  }

  /// The uniform slope goes on past an open boundary, so that a uniform flow leaves undisturbed.
  double fall_beyond(const BoundaryFace<dim> &face) const {
    return condition(face).wall ? 0
                                : model.slope_in_bed * grid.shape(face.cell).reach[face.side][0];
  }

  /// Continues the line from the opposite neighbour through the cell.
  double extrapolated(const BoundaryFace<dim> &face, const double *values) const {
    const auto &reach = grid.shape(face.cell).reach;
    const Index opposite = grid.neighbours[face.side ^ 1][face.cell];
    const double out = dot(reach[face.side], face.shape.normal);
    const double back = -dot(reach[face.side ^ 1], face.shape.normal);
    if (opposite >= grid.first_outside || back < out / 2)
      return values[face.cell];
    return values[face.cell] + out / back * (values[face.cell] - values[opposite]);
  }

  [[gnu::noinline, gnu::flatten]] Gain<Solver, double>
  solve(const BoundaryFace<dim> &face, const Side &inside, const Side &outside) const {
    return solve_face(physics, inside, outside, face.shape.normal, face.shape.length, [] { return 0.0; })[0];
  }

  /// What flows in: along the normal, with the given conformation.
  State<dim> inflow(const BoundaryFace<dim> &face, double time, double h, double u) const {
    State<dim> state = physics.template dry_state<double>();
    if (Solver::elastic && condition(face).inflow_conformation) {
      state.sigma = condition(face).inflow_conformation(middle(face), time);
      state = to_frame(state, face.shape.normal);
    }
    state.h = h;
    state.u[0] = u;
    return state;
  }

  State<dim> forced_state(const BoundaryFace<dim> &face, Side inside, double time) const {
    inside.state.h = std::max(inside.state.h, 0.0);
    const double depth = given(condition(face).depth, face, time);
    const double discharge = given(condition(face).discharge, face, time);

    // Nothing outside draws more than falls over the edge. It would have to pull on the polymer,
    // ever harder as that stiffens.
    Side outside = inside;
    outside.state.h = 0;
    const State<dim> nothing = outside.state;
    const auto influx = [&] { return solve(face, inside, outside)[0] / face.shape.length; };
    const double overfall = discharge > 0 ? 0 : influx();
    if (condition(face).discharge)
      return discharge < overfall ? nothing
                                  : state_with_discharge(face, inside, discharge, depth, time);
    outside.state = state_at_depth(face, inside.state, depth, time);
    return influx() < overfall ? nothing : outside.state;
  }

  /// The state of the given depth on the Riemann invariant that leaves the domain.
  State<dim> state_at_depth(const BoundaryFace<dim> &face, const State<dim> &inside, double depth,
                            double time) const {
    if (inside.h <= physics.dry_depth)
      return inflow(face, time, depth, -std::sqrt(gravity() * depth));
    const double a = sound_speed(inside), froude = inside.u[0] / a;
    // A supercritical outflow ignores a depth too low to push a jump upstream (Bélanger).
    if (froude > 1 && depth < inside.h * (std::sqrt(1 + 8 * froude * froude) - 1) / 2)
      return inside;

    State<dim> outside = inside;
    outside.h = depth;
    const double root_sum = std::sqrt(inside.h) + std::sqrt(depth);
    // For a Newtonian fluid this is u + 2√(g h) = const.
    outside.u[0] += 2 * (inside.h - depth) * (a + sound_speed(outside)) / (root_sum * root_sum);
    if (outside.u[0] >= 0)
      return outside;
    // A depth alone can drive no more than a critical inflow.
    return inflow(face, time, depth, std::max(outside.u[0], -sound_speed(outside)));
  }

  /// The state whose velocity makes the face's own mass flux the given discharge. Without a depth
  /// it has the depth inside, but flows in no faster than critically.
  State<dim> state_with_discharge(const BoundaryFace<dim> &face, const Side &inside,
                                  double discharge, double depth, double time) const {
    if (depth == 0)
      depth = std::max(inside.state.h, discharge > 0 ? critical_depth(discharge) : 0);
    if (discharge == 0 || depth <= physics.dry_depth)
      return mirrored(inside.state);

    Side outside = inside;
    if (discharge > 0)
      outside.state = inflow(face, time, depth, 0);
    const auto excess = [&](double u) {
      outside.state.u[0] = u;
      return solve(face, inside, outside)[0] / face.shape.length - discharge;
    };

    const double a = sound_speed(outside.state);
    const double fastest = std::max(inside.state.u[0], 0.0) + 4 * a;
    const double guess = std::min(-discharge / depth, fastest), miss = excess(guess);
    if (std::abs(miss) <= 1e-15 * std::abs(discharge))
      return outside.state;
    double other = guess, stride = std::copysign(std::min(4 * std::abs(miss) / depth, a), miss);
    for (int widening = 0; widening < 60; ++widening, stride *= 2) {
      other = std::min(guess + stride, fastest);
      if (other == fastest || excess(other) * miss <= 0)
        break;
    }
    outside.state.u[0] = root_between(excess, guess, other, 1e-15 * a);
    return outside.state;
  }

  const Physics<Solver> &physics;
  const Model<dim> &model;
  Workspace<Solver> &work;
  const Grid<dim> &grid;
};

} // namespace viscoflume::internal
