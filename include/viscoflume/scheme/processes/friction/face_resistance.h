#pragma once

// Friction between the centres of two cells. A jump in pressure that it holds moves no mass, and
// the part of a stair in the bed that it holds is a slope. doc/scheme.md derives this.

#include <viscoflume/scheme/processes/thin_films/descent.h>

namespace viscoflume::internal {

/// How the jump at a face fares against friction.
template <typename NumberType>
struct FaceBalance {
  using Number = NumberType;
  static constexpr int n_components = 3;

  Number free{1.0};    ///< θ, the share of it that still moves mass
  Number at_face{1.0}; ///< its share in the whole drop, of which slopes have the rest
  Number near_rest{};  ///< the share of the speed that friction takes by its limit alone

  Number &operator[](int i) { return i == 0 ? free : i == 1 ? at_face : near_rest; }
  const Number &operator[](int i) const { return i == 0 ? free : i == 1 ? at_face : near_rest; }
};

/// What friction makes of a face.
template <int dim, typename Number>
struct Resistance : Restraint<Number> {
  FaceBalance<Number> balance{};
  std::array<Vector<dim, Number>, 2> held{}; ///< the part of each side's force that friction holds
};

/// The two cells of a face, beyond what its sides tell.
template <int dim, typename Number, typename Normal>
struct Surroundings {
  std::array<FrictionFactors<Number>, 2> factors;
  Normal normal;
  Vector<dim, Number> from_left, from_right; ///< as in FaceShape
};

/// 0 for a layer that friction keeps at rest, and else 1.
template <int dim, typename Number>
Number free_share_alone(const FrictionLaws &laws, const FrictionFactors<Number> &factors,
                        const State<dim, Number> &state) {
  return select(laws.holds(factors, state.u), Number(0.0), Number(1.0));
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
    Number significance(1.0);
    if (order == 2 && !physics.attempt.is_long()) { // a long step must leave no jump unresisted
      const auto [push, least] = push_and_least(physics, left, right);
      if (!any_of(push > least && greater(left.state.h, right.state.h) > physics.dry_depth))
        return {};
      significance = onset(push, least);
    }
    const Surroundings<dim, Number, Normal> around = surroundings();
    Resistance<dim, Number> result{{{true}}};
    if (Solver::elastic && physics.friction.can_hold())
      result.free_at_bank = {free_share_alone(physics.friction, around.factors[0], left.state),
                             free_share_alone(physics.friction, around.factors[1], right.state)};
    if (const FaceFriction face(physics, left, right, around); any_of(face.flows)) {
      result.balance = face.balance(significance);
      face.share_out(result);
    }
    return result;
  }

  /// The same, if the balance is known.
  template <typename Around>
  static Resistance<dim, Number> resistance(const Physics<Solver> &physics, const Side &left,
                                            const Side &right, const Around &surroundings,
                                            const FaceBalance<Number> &balance) {
    if (all_of(balance.free == 1.0 && balance.near_rest == 0.0))
      return {};
    Resistance<dim, Number> result{{{true}}, balance};
    FaceFriction(physics, left, right, surroundings()).share_out(result);
    return result;
  }

private:
  using Velocity = Vector<dim, Number>;

  FaceFriction(const Physics<Solver> &the_physics, const Side &left, const Side &right,
               const Surroundings<dim, Number, Normal> &surroundings)
      : physics(the_physics), around(surroundings), way(around.from_left - around.from_right),
        descent(left.state.h, right.state.h, -bed_jump(left, right)),
        flows(descent.upper > physics.dry_depth), sides{wet_part(left), wet_part(right)},
        whole_drop(order == 1 ? descent.drop
                              : descent.drop + (dot(right.slope, around.from_right) -
                                                dot(left.slope, around.from_left))),
        depth(0.5 * (sides[0].state.h + sides[1].state.h)), inverse_depth(1.0 / depth) {
    if constexpr (Solver::elastic) {
      const auto &fluid = physics.fluid();
      const auto traction = [&](const auto &s) {
        return fluid.elastic_traction(s.sigma,
                                      Number(fluid.peterlin(s.sigma) * s.h * inverse_depth));
      };
      stress = traction(sides[0].state) - traction(sides[1].state);
    }
  }

  Side wet_part(Side side) const {
    side.state.h = select(flows, descent.taking_part(side.state.h), Number(1.0));
    return side;
  }

  /// A bound on the push of the jumps, and the least that is worth holding: both squared, and times
  /// (2 h)² g h. Slopes leave far less in most of a flood, which is then spared the work.
  static std::array<Number, 2> push_and_least(const Physics<Solver> &physics, const Side &left,
                                              const Side &right) {
    const auto &fluid = physics.fluid();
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

  /// The mean of a function of the state over the mass of both sides.
  template <typename Function>
  auto mean(const Function &of) const {
    const auto &l = sides[0].state, &r = sides[1].state;
    return 0.5 * inverse_depth * (l.h * of(l) + r.h * of(r));
  }

  /// A jump in traction acts for the time in which a wave gets to a centre, and so adds a push to
  /// the mean velocity. Friction acts for as long, and leaves the share θ of that push. Only the
  /// share `significance` of friction takes part.
  FaceBalance<Number> balance(const Number &significance) const {
    const auto &fluid = physics.fluid();
    FaceBalance<Number> result;
    Number sound = fluid.g * depth;
    if constexpr (Solver::elastic)
      sound += mean([&](const auto &s) -> Number {
        return fluid.sound_speed_squared(s, fluid.peterlin(s.sigma)) - fluid.g * s.h;
      });
    const Number distance = norm(way),
                 slowness = 0.5 / (greater(sides[0].haste, sides[1].haste) * sqrt(sound)),
                 time = slowness * distance;
    const Velocity along = to_frame(1.0 / distance * way, around.normal);
    const Velocity push = slowness * (fluid.g * whole_drop * along + stress);
    const Velocity jump = slowness * (fluid.g * descent.drop * along + stress);

    const Friction<Number> friction(physics.friction,
                                    Number(0.5) * (around.factors[0] + around.factors[1]), depth);
    const Velocity u = mean([](const auto &s) { return s.u; });
    Velocity unpushed =
        u + slowness * dot(physics.template uniform_acceleration<Number>(), way) * along;
    if constexpr (dim == 2) {
      // The forces across the way are not known here, and are taken to balance friction. But the
      // least motion must not use up all that it can hold, or deposits would leak for ever.
      const Number speed = norm(u);
      Number stiffness = time * friction.drag(speed);
      if (physics.friction.can_hold())
        stiffness += clamped(Number(time * friction.limit() / (speed + tiny)));
      unpushed = unpushed + stiffness * (u - dot(u, along) * along);
    }
    const Number pushed = norm(unpushed + push), kept = friction.kept(pushed, time);

    const Number per_push = 1.0 / (greater(dot(push, push), dot(jump, jump)) + 1e-150);

    result.free = select(flows, clamped(Number(kept + dot(kept * unpushed - u, jump) * per_push)),
                         Number(1.0));
    if constexpr (order == 2) {
      result.free = significance * result.free + (1.0 - significance);

      result.at_face = dot(jump, jump) * per_push;
      if (physics.friction.can_hold())
        result.near_rest =
            only(flows,
                 Number(significance * clamped(Number(time * friction.limit() / (pushed + tiny)))));
    }
    return result;
  }

  /// The held drop tilts the bed as far as that falls, and the fan holds the rest.
  void share_out(Resistance<dim, Number> &result) const {
    const FaceBalance<Number> &balance = result.balance;
    const Number &drop = descent.drop, held = (1.0 - balance.free) * drop;
    result.free_share.weight = result.free_share.stress = balance.free;
    if (physics.has_bed) {
      // A stair between slopes is the limiter's, and damps.
      result.tilt = balance.at_face * minmod(held, descent.fall);
      result.free_share.weight =
          select(result.tilt == 0.0, balance.free,
                 clamped(Number(balance.free * abs(drop) / (abs(drop - result.tilt) + tiny))));
    }
    unrolled<2>([&](int side) {
      if constexpr (order == 2)
        result.extra_drop[side] =
            balance.near_rest * (whole_drop + dot(sides[side].slope, way) - drop);
      const Number mass = 0.5 * sides[side].state.h;
      Velocity force = mass * (1.0 - balance.free) * stress;
      force[0] += physics.fluid().g * mass * (held + result.extra_drop[side]);
      result.held[side] = from_frame(force, around.normal);
    });
  }

  const Physics<Solver> &physics;
  const Surroundings<dim, Number, Normal> around;
  const Velocity way; ///< from the left centre to the right one, in the frame of the mesh
  const Descent<Number> descent;
  const Mask<Number> flows; ///< a dry bank has no drop to hold
  const std::array<Side, 2> sides;
  const Number whole_drop; ///< of the surface, between the centres
  const Number depth, inverse_depth;
  Velocity stress; ///< the elastic part of the jump, over the depth
};

} // namespace viscoflume::internal
