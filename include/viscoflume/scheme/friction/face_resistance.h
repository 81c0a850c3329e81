#pragma once

// Friction between the centres of two cells. A jump in pressure that it holds moves no mass, and
// the part of a step in the bed that it holds is a slope. doc/scheme.md derives this.

#include <viscoflume/scheme/paper/face_side.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// What friction makes of a face.
template <int dim, typename Number>
struct Resistance {
  FreeShare<Number> free_share;
  Number tilt{};                       ///< the fall of the bed that is a slope, and no step
  std::array<Number, 2> slope_force{}; ///< the force along the normal that slopes add to each side
  std::array<Vector<dim, Number>, 2>
      held{}; ///< the part of each side's whole force that friction holds
  std::array<Number, 2> free_at_bank{1.0, 1.0};
};

/// The two cells of a face, beyond what its sides tell.
template <int dim, typename Number, typename Normal>
struct Surroundings {
  std::array<Grip<Number>, 2> grip;
  Normal normal;
  Vector<dim, Number> from_left, from_right; ///< as in FaceShape
  Number cliff; ///< the height by which the bed can step, beyond its slope
};

/// 0 for a layer that friction keeps at rest, and else 1.
template <int dim, typename Number>
Number free_share_alone(const FrictionLaws &laws, const Grip<Number> &grip,
                        const State<dim, Number> &state) {
  return select(laws.holds(grip, state.u), Number(0.0), Number(1.0));
}

/// Finds the Resistance of a face, in its frame.
template <typename Solver, typename Number, int order,
          typename Normal = Vector<Solver::dim, Number>>
class FaceFriction {
public:
  static constexpr int dim = Solver::dim;
  using Side = FaceSide<dim, Number>;

  /// surroundings() is called only if they matter.
  template <typename Around>
  static Resistance<dim, Number> resistance(const Physics<Solver> &physics, const Side &left,
                                            const Side &right, const Around &surroundings) {
    Number share(1.0);
    if constexpr (order == 2) {
      const auto [push, least] = push_and_least(physics, left, right);
      if (!any_of(push > least && greater(left.state.h, right.state.h) > physics.dry_depth))
        return {};
      share = onset(push, least);
    }
    const Surroundings<dim, Number, Normal> around = surroundings();
    Resistance<dim, Number> result{{true}};
    if (Solver::elastic && physics.friction.can_hold())
      result.free_at_bank = {free_share_alone(physics.friction, around.grip[0], left.state),
                             free_share_alone(physics.friction, around.grip[1], right.state)};
    FaceFriction face(physics, left, right, around, share);
    if (any_of(face.flows)) {
      face.balance();
      face.share_out(result);
    }
    return result;
  }

private:
  using Velocity = Vector<dim, Number>;

  FaceFriction(const Physics<Solver> &the_physics, const Side &left, const Side &right,
               const Surroundings<dim, Number, Normal> &surroundings, const Number &the_share)
      : physics(the_physics), around(surroundings), share(the_share), sides{left, right},
        way(around.from_left - around.from_right), fall(-bed_jump(left, right)),
        drop((left.state.h - right.state.h) + fall), whole_drop(drop),
        upper(select(drop > 0.0, left.state.h, right.state.h)),
        lower(select(drop > 0.0, right.state.h, left.state.h)), flows(upper > physics.dry_depth) {
    if constexpr (order == 2)
      whole_drop += dot(right.slope, around.from_right) - dot(left.slope, around.from_left);
    // Of a lake under a film, only as much takes part as the film can push. Where a plane of second
    // order dips below the bed, the side is dry, as it is for the Riemann solver.
    for (Side &side : sides)
      side.state.h = select(flows, minmod(side.state.h, Number(threshold::lake_under_film * upper)),
                            Number(1.0));
    depth = 0.5 * (sides[0].state.h + sides[1].state.h);
    inverse_depth = 1.0 / depth;
  }

  /// A bound on the push of the jumps, and the least that is worth holding: both squared, and times
  /// (2 h)² g h. Slopes leave far less in most of a flood, which is then spared the work.
  static std::array<Number, 2> push_and_least(const Physics<Solver> &physics, const Side &left,
                                              const Side &right) {
    const auto &fluid = physics.solver.fluid;
    const State<dim, Number> &l = left.state, &r = right.state;
    const Number h = positive_part(lesser(l.h, r.h)), weight = fluid.g * h;
    Number jump = weight * abs((l.h - r.h) - bed_jump(left, right));
    if constexpr (Solver::elastic) {
      const auto traction = [&](const auto &s) {
        return fluid.elastic_traction(s.sigma, Number(fluid.peterlin(s.sigma) * s.h));
      };
      const Velocity stress = traction(l) - traction(r);
      unrolled<dim>([&](int d) { jump += abs(stress[d]); });
    }
    const Number slight = 2 * threshold::slight_push * h;
    return {jump * jump + tiny, slight * slight * weight * lesser(dot(l.u, l.u), dot(r.u, r.u))};
  }

  static Number unit(const Number &x) { return lesser(positive_part(x), Number(1.0)); }

  /// The mean of a function of the state over the mass of both sides.
  template <typename Function>
  auto mean(const Function &of) const {
    const auto &l = sides[0].state, &r = sides[1].state;
    return 0.5 * inverse_depth * (l.h * of(l) + r.h * of(r));
  }

  /// A jump in traction acts for the time in which a wave gets to a centre, and so adds a push to
  /// the mean velocity. Friction acts for as long, and leaves the share `free_share` of that push.
  void balance() {
    const auto &fluid = physics.solver.fluid;
    Number sound = fluid.g * depth;
    if constexpr (Solver::elastic) {
      sound += mean([&](const auto &s) -> Number {
        return fluid.sound_speed_squared(s, fluid.peterlin(s.sigma)) - fluid.g * s.h;
      });
      const auto traction = [&](const auto &s) {
        return fluid.elastic_traction(s.sigma,
                                      Number(fluid.peterlin(s.sigma) * s.h * inverse_depth));
      };
      stress = traction(sides[0].state) - traction(sides[1].state);
    }
    const Number distance = norm(way), slowness = 0.5 / sqrt(sound), time = slowness * distance;
    const Velocity along =
        to_frame(State<dim, Number>{0.0, 1.0 / distance * way, {}}, around.normal).u;
    const Velocity push = slowness * (fluid.g * whole_drop * along + stress);
    const Velocity jump = slowness * (fluid.g * drop * along + stress); // what slopes leave of it

    const Friction<Number> friction(physics.friction,
                                    Number(0.5) * (around.grip[0] + around.grip[1]), depth);
    const Velocity u = mean([](const auto &s) { return s.u; });
    Velocity unpushed = u + slowness * physics.downhill * way[0] * along;
    if constexpr (dim == 2) {
      // The forces across the way are not known here, and are taken to balance friction. But the
      // least motion must not use up all that it can hold, or deposits would leak for ever.
      const Number speed = norm(u);
      Number stiffness = time * friction.drag(speed);
      if (physics.friction.can_hold())
        stiffness += unit(time * friction.limit() / (speed + tiny));
      unpushed = unpushed + stiffness * (u - dot(u, along) * along);
    }
    const Velocity free = unpushed + push;
    const Number speed = norm(free), kept = friction.kept(speed, time);

    const Number per_push = 1.0 / (greater(dot(push, push), dot(jump, jump)) + 1e-150);
    free_share = select(flows, unit(kept + dot(kept * unpushed - u, jump) * per_push), Number(1.0));
    if constexpr (order == 2) {
      free_share = share * free_share + (1.0 - share);
      unsloped = dot(jump, jump) * per_push;
      if (physics.friction.can_hold())
        near_rest = only(flows, Number(share * unit(time * friction.limit() / (speed + tiny))));
    }
  }

  /// The head that a step leaves a thin layer short of, where the bed is really a plane.
  Number lacking_head(const Number &tilt) const {
    const Number down = select(drop > 0.0, Number(fall - tilt), Number(tilt - fall));
    const Number top = positive_part(Number(upper - positive_part(Number(-down))));
    const Number bottom = positive_part(Number(lower - positive_part(down)));
    const Number given = 0.5 * (top - bottom) * (top + bottom) * inverse_depth;
    const Number plane =
        only(flows, positive_part(Number(1.0 - around.cliff / (abs(fall) + tiny))));
    const Number lacking = plane * positive_part(Number(abs(drop - tilt) - given));
    return select(drop > 0.0, lacking, Number(-lacking));
  }

  /// The held drop tilts the bed as far as that falls, and the fan holds the rest.
  void share_out(Resistance<dim, Number> &result) const {
    const Number held = (1.0 - free_share) * drop;
    result.free_share.weight = result.free_share.stress = free_share;
    Number head(0.0);
    if (physics.has_bed) {
      result.tilt =
          unsloped * minmod(held, fall); // a step between slopes is the limiter's, and damps
      result.free_share.weight =
          select(result.tilt == 0.0, free_share,
                 unit(free_share * abs(drop) / (abs(drop - result.tilt) + tiny)));
      head = result.tilt + share * lacking_head(result.tilt);
    }
    unrolled<2>([&](int side) {
      // Near rest a side bears half of what its own slope leaves of the drop. Its whole force then
      // depends on no slope, and so not on whether its neighbours have begun to move.
      Number more(0.0);
      if constexpr (order == 2)
        more = near_rest * (whole_drop + dot(sides[side].slope, way) - drop);
      const Number mass = 0.5 * sides[side].state.h, weight = physics.solver.fluid.g * mass;
      result.slope_force[side] = weight * (head + more);
      Velocity force = mass * (1.0 - free_share) * stress;
      force[0] += weight * (held + more);
      result.held[side] = from_frame(State<dim, Number>{0.0, force, {}}, around.normal).u;
    });
  }

  const Physics<Solver> &physics;
  const Surroundings<dim, Number, Normal> around;
  const Number share; ///< of friction, that takes part
  std::array<Side, 2> sides;
  const Velocity way;        ///< from the left centre to the right one, in the frame of the mesh
  const Number fall, drop;   ///< of the bed and of the surface, at the face
  Number whole_drop;         ///< of the surface, between the centres
  const Number upper, lower; ///< the depths under the higher surface and under the other
  const Mask<Number> flows;  ///< a dry bank has no drop to hold
  Number depth, inverse_depth;
  Velocity stress; ///< the jump in elastic traction, over the depth
  Number free_share, unsloped{1.0}, near_rest{};
};

} // namespace viscoflume::internal
