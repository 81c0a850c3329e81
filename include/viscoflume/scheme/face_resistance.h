#pragma once

// Friction between the centres of two cells. A jump in pressure that it holds moves no mass, and
// the part of a step in the bed that it holds is a slope. doc/scheme.md derives this.

#include <viscoflume/scheme/face_side.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// What friction makes of a face.
template <int dim, typename Number>
struct Resistance {
  Looseness<Number> loose;
  Number tilt{};                ///< the fall of the bed that is a slope, and no step
  std::array<Number, 2> pull{}; ///< the force along the normal that slopes add to each side
  std::array<Vector<dim, Number>, 2>
      held{}; ///< the part of each side's whole force that friction holds
  std::array<Number, 2> loose_at_bank{1.0, 1.0};
};

/// The two cells of a face, beyond what its sides tell.
template <int dim, typename Number>
struct Surroundings {
  std::array<Grip<Number>, 2> grip;
  Vector<dim, Number> normal, from_left, from_right; ///< as in FaceShape
  Number cliff; ///< the height by which the bed can step, beyond its slope
};

/// 0 for a layer that friction keeps at rest, and else 1.
template <int dim, typename Number>
Number looseness_alone(const FrictionLaws &laws, const Grip<Number> &grip,
                       const State<dim, Number> &state) {
  return select(laws.holds(grip, state.u), Number(0.0), Number(1.0));
}

template <int order, typename Solver, typename Number, int dim = Solver::dim>
Resistance<dim, Number> resist(const Physics<Solver> &physics, FaceSide<dim, Number> left,
                               FaceSide<dim, Number> right, Surroundings<dim, Number> around) {
  using Velocity = Vector<dim, Number>;
  const auto &fluid = physics.solver.fluid;
  State<dim, Number> &l = left.state, &r = right.state;
  const Number fall = -bed_step(left, right), drop = (l.h - r.h) + fall;
  const Number upper = select(drop > 0.0, l.h, r.h), lower = select(drop > 0.0, r.h, l.h);
  const Mask<Number> flows = upper > physics.dry_depth; // a bank has no drop to hold

  Resistance<dim, Number> result{{true}};
  if (Solver::elastic && physics.friction.can_hold())
    result.loose_at_bank = {looseness_alone(physics.friction, around.grip[0], l),
                            looseness_alone(physics.friction, around.grip[1], r)};
  if (!any_of(flows))
    return result;

  // Of a lake under a film, only as much takes part as the film can push.
  l.h = select(flows, lesser(l.h, Number(2.0 * upper)), Number(1.0));
  r.h = select(flows, lesser(r.h, Number(2.0 * upper)), Number(1.0));
  const Number depth = 0.5 * (l.h + r.h), inverse_depth = 1.0 / depth;
  const auto mean = [&](const auto &of_left, const auto &of_right) {
    return 0.5 * inverse_depth * (l.h * of_left + r.h * of_right);
  };
  const auto in_frame = [&](const Velocity &vector) {
    return to_frame(State<dim, Number>{0.0, vector, {}}, around.normal).u;
  };
  const Velocity way = around.from_left - around.from_right;
  const Number distance = sqrt(dot(way, way));
  const Velocity along = in_frame(1.0 / distance * way), u = mean(l.u, r.u);

  // A jump in traction acts for the time in which a wave gets to a centre, and adds `push` to u.
  Number sound = fluid.g * depth;
  Velocity stress;
  if constexpr (Solver::elastic) {
    const Number f_l = fluid.peterlin(l.sigma), f_r = fluid.peterlin(r.sigma);
    sound = mean(fluid.sound_speed_squared(l, f_l), fluid.sound_speed_squared(r, f_r));
    stress = fluid.elastic_traction(l.sigma, Number(f_l * l.h * inverse_depth)) -
             fluid.elastic_traction(r.sigma, Number(f_r * r.h * inverse_depth));
  }
  const Number slowness = 0.5 / sqrt(sound), time = slowness * distance;
  const auto push_of = [&](const Number &head) {
    return slowness * (fluid.g * head * along + stress);
  };
  Number whole_drop = drop; // between the centres
  if constexpr (order == 2)
    whole_drop += dot(right.slope, around.from_right) - dot(left.slope, around.from_left);
  const Velocity push = push_of(whole_drop);

  // Across the way, the forces are not known here, and are taken to balance friction.
  const Friction<Number> friction(physics.friction, Number(0.5) * (around.grip[0] + around.grip[1]),
                                  depth);
  Velocity unpushed = u;
  if (physics.downhill != 0)
    unpushed = unpushed + slowness * physics.downhill * way[0] * along;
  if constexpr (dim == 2)
    unpushed = unpushed + time * friction.rate(sqrt(dot(u, u))) * (u - dot(u, along) * along);
  const Velocity free = unpushed + push;
  const Number kept = friction.kept(sqrt(dot(free, free)), time);

  // The face moves at kept × free, and `loose` is the share of the push that this adds to u.
  const auto unit = [](const Number &x) { return lesser(positive_part(x), Number(1.0)); };
  const Number per_push = 1.0 / (dot(push, push) + 1e-150);
  Number lag = dot(kept * unpushed - u, push) * per_push;
  if constexpr (order == 2) // slopes carry some of the push, and with it that of the friction
    lag *= unit(dot(push_of(drop), push) * per_push);
  const Number loose = select(flows, unit(kept + lag), Number(1.0)), held = (1.0 - loose) * drop;
  result.loose.weight = result.loose.stress = loose;

  Number head(0.0);
  if (physics.has_bed) {
    result.tilt = minmod(held, fall);
    const Number rest = abs(drop - result.tilt), step = fall - result.tilt;
    result.loose.weight =
        select(result.tilt == 0.0, loose, unit(loose * abs(drop) / (rest + tiny)));
    // A step gives a thin layer less than the pull of the plane that it stands for.
    const Number down = select(drop > 0.0, step, Number(-step));
    const Number top = positive_part(Number(upper - positive_part(Number(-down))));
    const Number bottom = positive_part(Number(lower - positive_part(down)));
    const Number lacking =
        positive_part(Number(rest - 0.5 * (top - bottom) * (top + bottom) * inverse_depth));
    const Number plane =
        only(flows, positive_part(Number(1.0 - around.cliff / (abs(fall) + tiny))));
    head = result.tilt + plane * select(drop > 0.0, lacking, Number(-lacking));
  }
  // Each side bears half of what its own slope leaves of the held drop. Its whole force then does
  // not depend on any slope, nor on whether its neighbours have begun to move.
  unrolled<2>([&](int side) {
    const FaceSide<dim, Number> &own = side == 0 ? left : right;
    const Number borne = order == 1 ? held : (1.0 - loose) * (whole_drop + dot(own.slope, way));
    const Number weight = 0.5 * fluid.g * own.state.h;
    result.pull[side] = weight * (head + (borne - held));
    Velocity force = 0.5 * own.state.h * (1.0 - loose) * stress;
    force[0] += weight * borne;
    result.held[side] = from_frame(State<dim, Number>{0.0, force, {}}, around.normal).u;
  });
  return result;
}

} // namespace viscoflume::internal
