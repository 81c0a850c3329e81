#pragma once

#include <viscoflume/scheme/friction/face_resistance.h>

namespace viscoflume::internal {

/// A face's terms in Workspace::slope_gain of its two cells: each feels half of the drop that
/// friction has made a slope, and of that which the stair hides. cliff() is as for Descent.
/// Returns false, and leaves `gains`, if there are none.
template <typename Solver, typename Number, typename Normal, typename Cliff, int dim = Solver::dim>
bool find_slope_gains(const Physics<Solver> &physics, const FaceSide<dim, Number> &left,
                      const FaceSide<dim, Number> &right, const Resistance<dim, Number> &resistance,
                      const Normal &normal, const Number &length, const Cliff &cliff,
                      std::array<Vector<dim, Number>, 2> &gains) {
  const Descent<Number> descent(left.state.h, right.state.h, -bed_jump(left, right));
  const Mask<Number> flows = descent.upper > physics.dry_depth;
  const Number least = threshold::slight_stair * descent.upper;
  const Mask<Number> has_stair = flows && abs(descent.fall) > least;
  if (!resistance.free_share.resisted && !any_of(has_stair))
    return false;
  Number unfelt(0.0);
  if (any_of(has_stair))
    unfelt = only(has_stair, Number(onset(Number(abs(descent.fall)), least) *
                                    descent.unfelt_drop(resistance.tilt, cliff())));
  unrolled<2>([&](int side) {
    const Number force = 0.5 * physics.solver.fluid.g * length *
                         (resistance.tilt + unfelt + resistance.evening[side]);
    const Number h = abs((side == 0 ? left : right).state.h) + tiny;
    const Number part = descent.taking_part(h) / h;
    State<dim, Number> gain;
    gain.u[0] = only(flows, Number(part * force));
    gains[side] = from_frame(gain, normal).u;
  });
  return true;
}

} // namespace viscoflume::internal
