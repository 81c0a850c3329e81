#pragma once

// The hydrostatic reconstruction makes a staircase of a slope. A film that is thinner than the
// stairs presses on each riser with its own depth only, and so feels too little of its weight.
// These add the rest, as far as the bed is a plane and no real staircase.

#include <viscoflume/scheme/kernels/face.h>

namespace viscoflume::internal {

/// Of a lake under a film, only what the film can push takes part in their face.
template <typename Number>
Number pushed_by(const Number &film, const Number &depth) {
  return minmod(depth, Number(threshold::lake_under_film * film));
}

/// The surface and the bed at a face, from left to right.
template <typename Number>
struct Descent {
  Number fall, drop;   ///< of the bed and of the surface
  Number upper, lower; ///< the depths under the higher surface and under the other

  Descent(const Number &left_depth, const Number &right_depth, const Number &bed_fall)
      : fall(bed_fall), drop((left_depth - right_depth) + fall),
        upper(select(drop > 0.0, left_depth, right_depth)),
        lower(select(drop > 0.0, right_depth, left_depth)) {}

  /// How much of a side's depth takes part. Where a plane of second order dips below the bed, the
  /// side is dry.
  Number taking_part(const Number &depth) const { return pushed_by(upper, depth); }

  /// The part of the drop that moves no fluid, because the face sees the depths above the higher
  /// bed alone. `tilt` of the fall is no stair, and `cliff` of it may be a real one.
  Number unfelt_drop(const Number &tilt, const Number &cliff, const Number &haste) const {
    const Number down = select(drop > 0.0, Number(fall - tilt), Number(tilt - fall));
    const Number top = positive_part(Number(upper - positive_part(Number(-down))));
    const Number bottom = positive_part(Number(lower - positive_part(down)));
    Number felt = (top - bottom) * (top + bottom) /
                  (positive_part(Number(upper + taking_part(lower))) + tiny);
    if (any_of(haste > 1.0)) [[unlikely]] // see Face::press_on_step()
      felt += (1.0 - 1.0 / (haste * haste)) *
              (lesser(Number(abs(drop - tilt)), Number(haste * haste * top)) - felt);
    const Number unfelt = positive_part(Number(1.0 - cliff / (abs(fall) + tiny))) *
                          positive_part(Number(abs(drop - tilt) - felt));
    return select(drop > 0.0, unfelt, Number(-unfelt));
  }
};

/// The force per mass on the two cells of a face: each feels half of the drop that friction has
/// made a slope, and of that which the stair hides. cliff() is as for Descent. Returns false, and
/// leaves `forces`, if there are none.
template <typename Solver, typename Number, typename Normal, typename Cliff, int dim = Solver::dim>
bool find_stair_forces(const Physics<Solver> &physics,
                       const std::array<FaceSide<dim, Number>, 2> &sides,
                       const Restraint<Number> &restraint, const Normal &normal,
                       const Number &length, const Cliff &cliff,
                       std::array<Vector<dim, Number>, 2> &forces) {
  const Descent<Number> descent(sides[0].state.h, sides[1].state.h, -bed_jump(sides[0], sides[1]));
  const Mask<Number> flows = descent.upper > physics.dry_depth;
  const Number least = threshold::slight_stair * descent.upper;
  const Mask<Number> has_stair = flows && abs(descent.fall) > least;
  if (!restraint.free_share.resisted && !any_of(has_stair))
    return false;
  Number unfelt(0.0);
  if (any_of(has_stair))
    unfelt = only(has_stair, Number(onset(Number(abs(descent.fall)), least) *
                                    descent.unfelt_drop(restraint.tilt, cliff(),
                                                        greater(sides[0].haste, sides[1].haste))));
  unrolled<2>([&](int side) {
    const Number force =
        0.5 * physics.fluid().g * length * (restraint.tilt + unfelt + restraint.extra_drop[side]);
    const Number h = abs(sides[side].state.h) + tiny;
    const Number part = descent.taking_part(h) / h;
    forces[side] = from_frame(Vector<dim, Number>{{only(flows, Number(part * force))}}, normal);
  });
  return true;
}

/// Twice the ∮ of the half of the slope that the cell at the upper edge of a film lacks. The face
/// to the dry ground above gives it none, since that may be the shore of a lake. It is not if the
/// surface falls on the opposite side too.
template <int dim, typename Number>
Vector<dim, Number> lacking_drop(const Number &h, const PerSide<dim, Number> &depths,
                                 const PerSide<dim, Number> &bed_rises,
                                 const PerSide<dim, Vector<dim, Number>> &outward) {
  const auto rises = per_side<dim>([&](int side) { return (depths[side] - h) + bed_rises[side]; });
  const auto lacking = [&](int side) {
    const Number idle = 1.0 - pushed_by(depths[side], h) / (h + tiny);
    const Number beyond = -greater(rises[side ^ 1], bed_rises[side ^ 1]);
    return idle * positive_part(lesser(rises[side], beyond)) * outward[side];
  };
  Vector<dim, Number> drop;
  unrolled<dim>([&](int d) { drop = drop - (lacking(2 * d) + lacking(2 * d + 1)); });
  return drop;
}

} // namespace viscoflume::internal
