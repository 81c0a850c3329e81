#pragma once

// What one face does to its two cells: the Riemann solver inside the hydrostatic reconstruction of
// Audusse, Bouchut, Bristeau, Klein and Perthame.

#include <viscoflume/scheme/beds/bank.h>
#include <viscoflume/scheme/friction/face_resistance.h>

namespace viscoflume::internal {

/// A face's terms in the `sums` of one cell.
template <typename Solver, typename Number>
using Gain = Vector<Workspace<Solver>::n_sums, Number>;

/// Finds the gains of the left and the right cell.
///
/// Each cell's own hydrostatic pressure sums to zero around it, and is left out of its momentum
/// flux. What remains vanishes face by face in a lake at rest.
template <typename Solver, typename Number, int order>
class Face {
public:
  static constexpr int dim = Solver::dim;
  using Gains = std::array<Gain<Solver, Number>, 2>;

  Face(const Physics<Solver> &the_physics, const FaceSide<dim, Number> &left_side,
       const FaceSide<dim, Number> &right_side, const Resistance<dim, Number> &the_resistance)
      : physics(the_physics), resistance(the_resistance), sides{left_side, right_side} {
    if (resistance.free_share.resisted) {
      sides[0].rise -= 0.5 * resistance.tilt;
      sides[1].rise += 0.5 * resistance.tilt;
    }
    if (physics.has_bed) {
      const Number step = bed_jump(sides[0], sides[1]);
      climb = {positive_part(step), positive_part(Number(-step))};
    }
    unrolled<2>([&](int side) { // h' = (h + b − max(b_l, b_r))₊
      above[side] = sides[side].state;
      const Number h = above[side].h - climb[side];
      above[side].h = only(h > physics.dry_depth, h);
    });
  }

  /// cliff() is the height by which the bed can step here, beyond what its slope explains.
  template <typename Normal, typename Cliff>
  Gains solve(const Normal &normal, const Number &length, const Cliff &cliff,
              bool with_work) const {
    const FreeShare<Number> &free = resistance.free_share;
    auto flux = [&] {
      if constexpr (Solver::elastic && dim == 2 && order == 2)
        return physics.solver.flux(above[0], above[1], free,
                                   lesser(sides[0].sloped, sides[1].sloped), with_work);
      else
        return physics.solver.flux(above[0], above[1], free, with_work);
    }();
    if constexpr (Solver::elastic)
      unrolled<2>([&](int s) {
        const State<dim, Number> &own = sides[s].state;
        if (physics.has_bed && any_of(below_step(s))) [[unlikely]]
          if (const Mask<Number> meets = below_step(s) && own.h < cliff(); any_of(meets)) {
            const auto bank = BankFlux<dim, Number>::of(
                physics, own, only(meets, Number(1.0 - above[1 - s].h / own.h)),
                resistance.free_at_bank[s], 2 * s - 1);
            (s == 0 ? flux.left : flux.right) = (s == 0 ? flux.left : flux.right) + bank.flux;
            (s == 0 ? flux.speed_left : flux.speed_right) += bank.speed;
          }
      });
    return gains(flux, normal, length, with_work);
  }

private:
  Mask<Number> below_step(int side) const {
    const Number &h = sides[side].state.h;
    return h < climb[side] && h > greater(above[1 - side].h, Number(physics.dry_depth));
  }

  template <typename Normal>
  Gains gains(const FaceFlux<dim, Number> &flux, const Normal &normal, const Number &length,
              bool with_work) const {
    using Sum = typename Workspace<Solver>::Sum;
    const auto &fluid = physics.solver.fluid;
    Gains result{};
    unrolled<2>([&](int s) {
      const FaceSide<dim, Number> &side = sides[s];
      const Number inward = s == 0 ? Number(-length) : length;
      Gain<Solver, Number> &gain = result[s];
      Averaged<dim, Number> q = s == 0 ? flux.left : flux.right;
      q.u[0] = (q.u[0] - fluid.hydrostatic_pressure(above[s].h)) + side.surface_force;
      q = from_frame(q, normal);
      unrolled<Solver::n_fields>([&](int i) { gain[i] = inward * q[i]; });

      // The cell's own velocity counts only where the step leaves it no wave.
      const Number &u = side.state.u[0];
      Number entering =
          s == 0 ? greater(flux.speed_left, Number(-u)) : greater(flux.speed_right, u);
      if (physics.doubles_steps)
        entering = greater(entering, greater(flux.fastest[s], abs(u)));
      gain[Sum::entering] = length * entering;
    });
    if (with_work)
      add_work(flux, length, result);
    return result;
  }

  void add_work(const FaceFlux<dim, Number> &flux, const Number &length, Gains &result) const {
    using Sum = typename Workspace<Solver>::Sum;
    const auto &fluid = physics.solver.fluid;
    unrolled<2>([&](int s) {
      const Number inward = s == 0 ? Number(-length) : length, &mass = flux.left.h;
      Gain<Solver, Number> &gain = result[s];
      const Number lift = fluid.g * (sides[s].rise + climb[s]) * mass;
      gain[Sum::work] = inward * (flux.work + lift);
      if (resistance.free_share.resisted)
        gain[Sum::work] += length * flux.held_work[s];
      if (physics.audit) [[unlikely]] {
        const Number carried =
            mass * fluid.elastic_energy(select(mass > 0.0, above[0].sigma, above[1].sigma));
        gain[Sum::elastic_energy] = inward * carried;
        gain[Sum::energy_traffic] = length * (abs(flux.work) + abs(carried) + abs(lift));
      }
    });
  }

  const Physics<Solver> &physics;
  const Resistance<dim, Number> &resistance;
  std::array<FaceSide<dim, Number>, 2> sides;
  std::array<Number, 2> climb{};
  std::array<State<dim, Number>, 2> above; ///< what reaches over the step in the bed
};

} // namespace viscoflume::internal
