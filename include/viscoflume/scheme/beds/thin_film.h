#pragma once

// The hydrostatic reconstruction makes a staircase of a slope. A film that is thinner than the
// stairs presses on each riser with its own depth only, and so feels too little of its weight.
// These add the rest, as far as the bed is a plane and no real staircase.

#include <viscoflume/scheme/paper/face_side.h>
#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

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
  Number unfelt_drop(const Number &tilt, const Number &cliff) const {
    const Number down = select(drop > 0.0, Number(fall - tilt), Number(tilt - fall));
    const Number top = positive_part(Number(upper - positive_part(Number(-down))));
    const Number bottom = positive_part(Number(lower - positive_part(down)));
    const Number felt = (top - bottom) * (top + bottom) /
                        (positive_part(Number(upper + taking_part(lower))) + tiny);
    const Number unfelt = positive_part(Number(1.0 - cliff / (abs(fall) + tiny))) *
                          positive_part(Number(abs(drop - tilt) - felt));
    return select(drop > 0.0, unfelt, Number(-unfelt));
  }
};

/// Starts Workspace::slope_gain, with the half of the slope that the cell at the upper edge of a
/// film lacks. The face to the dry ground above gives it none, since that may be the shore of a
/// lake. It is not if the surface falls on the opposite side too.
template <typename Number, int order, typename Solver>
[[gnu::flatten, gnu::noinline]] void start_slope_gains(const Physics<Solver> &physics,
                                                       Workspace<Solver> &work, Runs runs) {
  constexpr int dim = Solver::dim;
  const double *const depth = work.solution.state[0], *const bed = work.solution.bed();
  for_stencils<Number>(work.grid, runs, [&](const auto &cells) {
    const Index first = cells.first;
    const Number h = load<Number>(depth + first);
    Number share = only(h > physics.dry_depth, Number(1.0));
    if constexpr (order == 2) // a slope of its own gives it all
      share *= 1.0 - load<Number>(work.regime[Regime::slopes] + first);
    Vector<dim, Number> gain;
    if (any_of(share > 0.0)) {
      std::array<Number, n_sides<dim>> others, bed_rise, rise;
      unrolled<n_sides<dim>>([&](int side) {
        const auto across = cells.across(side);
        const Mask<Number> inside = across.before(work.grid.first_outside);
        others[side] = select(inside, across.read(depth), h);
        bed_rise[side] = only(inside, Number(across.read(bed) - load<Number>(bed + first)));
        rise[side] = (others[side] - h) + bed_rise[side];
      });
      const auto outward = Limiter<dim, Number>::of(cells).side_vectors();
      unrolled<dim>([&](int d) {
        const auto lacking = [&](int side) {
          const Number idle = 1.0 - pushed_by(others[side], h) / (h + tiny);
          const Number beyond = -greater(rise[side ^ 1], bed_rise[side ^ 1]);
          return idle * positive_part(lesser(rise[side], beyond)) * outward[side];
        };
        gain = gain - (lacking(2 * d) + lacking(2 * d + 1));
      });
    }
    store_tuple<dim>(work.slope_gain.view(), work.sweep.window()(first),
                     0.5 * physics.solver.fluid.g * share * gain);
  });
}

} // namespace viscoflume::internal
