#pragma once

// What one face does to its two cells: the Riemann solver inside the hydrostatic reconstruction of
// Audusse, Bouchut, Bristeau, Klein and Perthame.

#include <viscoflume/physics/riemann_solver.h>
#include <viscoflume/scheme/face_resistance.h>
#include <viscoflume/scheme/limiter.h>

namespace viscoflume::internal {

/// Reads the sides of faces: cell values at first order, the predictor's planes at second.
template <typename Solver, int order>
class SideReader {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  SideReader(const Physics<Solver> &physics, const Workspace<Solver> &work)
      : centres(order == 1 ? work.solution.state.read() : work.next.read()),
        slopes(work.slopes.read()), bed(physics.has_bed ? work.solution.bed() : nullptr),
        g(physics.solver.fluid.g) {}

  template <typename Number>
  FaceSide<dim, Number> read(const Slots<Number> &cells, const Vector<dim, Number> &offset,
                             const Vector<dim, Number> &normal) const {
    using Cells = State<dim, Number>;
    FaceSide<dim, Number> side{cells.template read<Cells, n>(centres)};
    if (bed != nullptr)
      side.bed = cells.read(bed);
    if constexpr (order == 2) {
      Slopes<dim, Number> slope;
      unrolled<dim>([&](int d) { slope[d] = cells.template read<Cells, n>(slopes, d * n); });
      const Cells change = change_over(slope, offset);
      if (bed != nullptr) {
        side.slope = cells.template read<Vector<dim, Number>>(slopes, dim * n);
        side.rise = dot(side.slope, offset);
      }
      unrolled<dim>([&](int d) { side.slope[d] += slope[d].h; });
      side.lean = g * (side.state.h + 0.5 * change.h) * (change.h + side.rise);
      side.state = side.state + change;
    }
    side.state = to_frame(side.state, normal);
    return side;
  }

private:
  FieldsView<const double> centres, slopes;
  const double *bed;
  double g;
};

/// A face's terms in the `sums` of one cell.
template <typename Solver, typename Number>
using Gain = std::array<Number, Workspace<Solver>::n_sums>;

/// Adds to the flux on the side `sign` of a face what the polymer adds to that of a wall, for a
/// share of its depth. The hydrostatic reconstruction gives a bank only the weight of the fluid.
template <typename Solver, typename Number, int dim = Solver::dim>
[[gnu::noinline, gnu::flatten]] void add_bank(const Physics<Solver> &physics,
                                              State<dim, Number> state, Number share, Number loose,
                                              int sign, FaceFlux<dim, Number> &flux) {
  const Solver &solver = physics.solver;
  const Number head = solver.fluid.g * state.h + dot(state.u, state.u);
  share = only(share > 0.0, Number(share * physics.strength(state.sigma, head)));
  state.h = only(share > 0.0, state.h);

  const auto l = sign < 0 ? state : mirrored(state), r = mirrored(l);
  const auto wall = solver.flux(l, r, {physics.has_friction(), 1.0, loose});
  const auto newtonian =
      RiemannSolver<dim, false>({solver.fluid.g}, WaveSpeeds::guaranteed).flux(l, r);
  const auto excess = sign < 0 ? wall.left - newtonian.left : wall.right - newtonian.right;
  Averaged<dim, Number> &q = sign < 0 ? flux.left : flux.right;
  q = select(share > 0.0, q + share * Averaged<dim, Number>{0.0, excess.u, excess.sigma}, q);
  (sign < 0 ? flux.speed_left : flux.speed_right) += share * wall.speed_left;
}

/// The gains of the left and the right cell. cliff() is the height by which the bed can step at
/// this face, beyond what its slope explains.
///
/// Each cell's own hydrostatic pressure sums to zero around it, and is left out of its momentum
/// flux. What remains vanishes face by face in a lake at rest.
template <typename Solver, typename Number, typename Cliff, int dim = Solver::dim>
std::array<Gain<Solver, Number>, 2>
solve_face(const Physics<Solver> &physics, FaceSide<dim, Number> left, FaceSide<dim, Number> right,
           const Vector<dim, Number> &normal, const Number &length, const Cliff &cliff,
           const Resistance<dim, Number> &resistance = {}) {
  using Sum = typename Workspace<Solver>::Sum;
  const auto &fluid = physics.solver.fluid;
  if (resistance.loose.resisted) {
    left.rise -= 0.5 * resistance.tilt;
    right.rise += 0.5 * resistance.tilt;
    left.lean -= resistance.pull[0];
    right.lean += resistance.pull[1];
  }

  // h' = (h + b − max(b_l, b_r))₊
  Number climb_left(0.0), climb_right(0.0);
  if (physics.has_bed) {
    const Number step = bed_step(left, right);
    climb_left = positive_part(step);
    climb_right = positive_part(Number(-step));
  }
  const auto above_step = [&](State<dim, Number> state, const Number &climb) {
    const Number h = state.h - climb;
    state.h = only(h > physics.dry_depth, h);
    return state;
  };
  const State<dim, Number> l = above_step(left.state, climb_left);
  const State<dim, Number> r = above_step(right.state, climb_right);
  auto flux = physics.solver.flux(l, r, resistance.loose);
  if constexpr (Solver::elastic) {
    const auto meet_bank = [&](const State<dim, Number> &own, const Number &climb,
                               const Number &h_above, int sign) {
      const Mask<Number> below =
          own.h < climb && own.h > greater(h_above, Number(physics.dry_depth));
      if (any_of(below)) [[unlikely]]
        if (const Mask<Number> bank = below && own.h < cliff(); any_of(bank))
          add_bank(physics, own, only(bank, Number(1.0 - h_above / own.h)),
                   resistance.loose_at_bank[sign > 0], sign, flux);
    };
    if (physics.has_bed) {
      meet_bank(left.state, climb_left, r.h, -1);
      meet_bank(right.state, climb_right, l.h, +1);
    }
  }

  const auto gain = [&](State<dim, Number> q, const FaceSide<dim, Number> &side, const Number &h,
                        const Number &climb, const Number &speed, double inward) {
    q.u[0] = (q.u[0] - fluid.hydrostatic_pressure(h)) + side.lean;
    q = from_frame(q, normal);
    Gain<Solver, Number> result{};
    unrolled<Solver::n_fields>([&](int i) { result[i] = inward * length * q[i]; });
    // The cell's own velocity counts only where the step leaves it no wave.
    result[Sum::entering] = length * greater(speed, Number(inward * side.state.u[0]));
    const Number lift = fluid.g * (side.rise + climb) * q.h;
    result[Sum::work] = inward * length * (flux.work + lift);
    if (resistance.loose.resisted)
      result[Sum::work] += length * flux.held_work[inward > 0];
    if (physics.audit) [[unlikely]] {
      const Number carried = q.h * fluid.elastic_energy(select(q.h > 0.0, l.sigma, r.sigma));
      result[Sum::elastic_energy] = inward * length * carried;
      result[Sum::energy_traffic] = length * (abs(flux.work) + abs(carried) + abs(lift));
    }
    return result;
  };
  return {gain(flux.left, left, l.h, climb_left, flux.speed_left, -1),
          gain(flux.right, right, r.h, climb_right, flux.speed_right, +1)};
}

} // namespace viscoflume::internal
