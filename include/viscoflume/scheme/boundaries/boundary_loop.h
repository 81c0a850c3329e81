#pragma once

#include <viscoflume/scheme/paper/face.h>
#include <viscoflume/scheme/paper/side_reader.h>

namespace viscoflume::internal {

/// Solves the boundary faces, with the outside that each Boundary makes up on their right.
template <typename Solver>
class BoundaryLoop {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  BoundaryLoop(const Physics<Solver> &the_physics, const Model<dim> &the_model,
               Workspace<Solver> &workspace)
      : physics(the_physics), model(the_model), work(workspace), grid(work.grid) {}

  /// Shows each boundary its faces. Collective.
  void attach(const Ranks &ranks) const {
    work.face_numbers.resize(grid.boundary_faces.size());
    ranks.together([&] {
      model.for_boundaries([&](Boundary<dim> &boundary) {
        typename Boundary<dim>::Place place{model, grid, work.solution, ranks};
        for (const BoundaryFace<dim> &face : grid.boundary_faces)
          if (&condition(face) == &boundary) {
            work.face_numbers[index(face)] = Index(place.faces.size());
            place.faces.push_back(face);
            place.grips.push_back(work.template grip<double>(face.cell));
          }
        boundary.attach(std::move(place));
      });
    });
  }

  /// Fills the outside slots of the bed, which give boundary cells their slopes.
  void extend_bed() const {
    double *const bed = work.solution.terrain[0];
    for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
      const BoundaryFace<dim> &face = grid.boundary_faces[b];
      bed[grid.first_outside + b] =
          condition(face).forced()
              ? extrapolated(face, bed)
              : bed[face.cell] - condition(face).fall_beyond(work.face_numbers[b]);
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
      if (condition(face).beyond() == Beyond::mirror)
        outside = from_frame(mirrored(to_frame(outside, face.shape.normal)), face.shape.normal);
      else if (condition(face).forced())
        unrolled<n>([&](int i) { outside[i] = extrapolated(face, state[i]); });
      else
        outside = outside + condition(face).change_beyond(work.face_numbers[b]);
      store_tuple<n>(state.view(), grid.first_outside + b, outside);

      // What slope the copy denies the depth, the surface must not have either.
      if (const double fall = condition(face).fall_beyond(work.face_numbers[b]); fall != 0)
        work.solution.terrain[0][grid.first_outside + b] =
            work.solution.bed()[face.cell] - fall - (extrapolated(face, state[0]) - outside.h);
    }
  }

  struct Result {
    Supply supply; ///< per unit of time
    double fastest_wave = 0;
  };

  /// Adds the gains of the boundary faces to the sums of their cells.
  template <int order>
  Result add_gains(const Span &span) const {
    model.for_boundaries([&](Boundary<dim> &boundary) { boundary.prepare(span); });
    const SideReader<Solver, order> reader(physics, work);
    Result result;
    for (const BoundaryFace<dim> &face : grid.boundary_faces) {
      if (!work.activity.awake(face.cell))
        continue;
      const Side inside = reader.read(Slots<double>(&face.cell), face.shape.from_left,
                                      face.shape.normal, physics.has_bed);
      const Vector<dim> &normal = face.shape.normal, &way = face.shape.from_left;
      const Side abreast =
          order == 2 && condition(face).beyond() == Beyond::copy
              ? reader.read(Slots<double>(&face.cell), way - dot(way, normal) * normal, normal,
                            physics.has_bed)
              : inside;
      const auto influx = [&](const Side &trial) {
        return solve(face, inside, trial, resistance(face, inside, trial))[0] / face.shape.length;
      };
      const auto [outside, other, other_share] = condition(face).outside(
          {work.face_numbers[index(face)], inside, abreast, physics.dry_depth, std::cref(influx)});

      const Resistance<dim, double> resisted = resistance(face, inside, outside);
      auto gain = solve(face, inside, outside, resisted);
      if (other_share > 0)
        mix(gain, other_share, solve(face, inside, other, resisted));
      for (int d = 0; d < work.held.sums.n_components(); ++d)
        work.held.sums[d][face.cell] += face.shape.length * resisted.held[0][d];
      for (int i = 0; i < work.sums.n_components(); ++i)
        work.sums[i][face.cell] += gain[i];
      if (physics.keeps_exchange)
        note_inflow(face, outside.state, gain[0]);
      if (gain[0] != 0 &&
          condition(face).beyond() != Beyond::mirror) { // a wall passes only rounding
        const double volume = gain[0];
        const double carried =
            physics.solver.fluid.g * inside.bed +
            physics.solver.fluid.elastic_energy((volume > 0 ? outside : inside).state.sigma);
        result.supply += {.boundary_net = volume,
                          .boundary_in = positive_part(volume),
                          .energy = gain[Workspace<Solver>::work] + volume * carried};
      }
      result.fastest_wave =
          std::max(result.fastest_wave, gain[Workspace<Solver>::entering] / face.shape.length);
    }
    return result;
  }

private:
  using Side = FaceSide<dim, double>;
  using Beyond = typename Boundary<dim>::Beyond;

  const Boundary<dim> &condition(const BoundaryFace<dim> &face) const {
    return *model.boundaries[face.id];
  }

  /// A mean of two fans keeps the guarantees of both, in a step that suits the faster.
  static void mix(Gain<Solver, double> &gain, double share, const Gain<Solver, double> &other) {
    for (int i = 0; i < Workspace<Solver>::n_sums; ++i)
      gain[i] = i == Workspace<Solver>::entering ? std::max(gain[i], other[i])
                                                 : std::lerp(gain[i], other[i], share);
  }

  /// Leaves what comes in through a face, and how much, where the shock correction looks for it.
  void note_inflow(const BoundaryFace<dim> &face, const State<dim> &outside, double inflow) const {
    const Index b = index(face);
    work.exchange.from_outside()[b] = inflow;
    if (physics.conservative && condition(face).forced())
      store_tuple<n>(work.solution.state.view(), grid.first_outside + b,
                     from_frame(outside, face.shape.normal));
  }

  Index index(const BoundaryFace<dim> &face) const {
    return Index(&face - grid.boundary_faces.data());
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

  /// The outside of a forced boundary lies on the face, with no bed between.
  Resistance<dim, double> resistance(const BoundaryFace<dim> &face, const Side &inside,
                                     const Side &outside) const {
    if (!physics.has_friction())
      return {};
    const Grip<> grip = work.template grip<double>(face.cell);
    if (condition(face).forced())
      return {{true, 1, looseness_alone(physics.friction, grip, inside.state)}};
    return FaceFriction<Solver, double, 1>::resistance(
        physics, inside, outside, [&]() -> Surroundings<dim, double, Vector<dim>> {
          return {{grip, grip}, face.shape.normal, face.shape.from_left, face.shape.from_right, 0};
        });
  }

  [[gnu::noinline, gnu::flatten]] Gain<Solver, double>
  solve(const BoundaryFace<dim> &face, const Side &inside, const Side &outside,
        const Resistance<dim, double> &resisted) const {
    return Face(physics, inside, outside, resisted).solve(face.shape.normal, face.shape.length, [] {
      return 0.0;
    })[0];
  }

  const Physics<Solver> &physics;
  const Model<dim> &model;
  Workspace<Solver> &work;
  const Grid<dim> &grid;
};

} // namespace viscoflume::internal
