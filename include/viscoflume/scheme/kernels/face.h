#pragma once

// What one face does to its two cells: the Riemann solver inside the hydrostatic reconstruction of
// Audusse, Bouchut, Bristeau, Klein and Perthame.

#include <viscoflume/scheme/kernels/bank.h>

namespace viscoflume::internal {

/// What a cell sums over its faces: the n components of |K| ∂t (h, h u, h σ), and then these.
template <int n>
struct Sums {
  enum : int {
    entering = n,   ///< Σ |face| × the speed of the fastest wave that enters
    work,           ///< the net inflow of free energy, without the next
    elastic_energy, ///< that of the elastic energy which comes with the mass
    energy_traffic, ///< the sum of the magnitudes of the terms of both
    n_all
  };

  /// Without the audit. Only the correction of shocks at first order reads the work.
  static constexpr int n_needed(bool elastic, int order) {
    return elastic && order == 1 ? work + 1 : work;
  }
};

/// A face's terms in the Sums of one cell.
template <typename Solver, typename Number>
using Gain = Vector<Sums<Solver::n_fields>::n_all, Number>;

/// What holds back the jumps at a face.
template <typename Number>
struct Restraint {
  FreeShare<Number> free_share;
  Number tilt{}; ///< the fall of the bed that is a slope, and no stair
  std::array<Number, 2> free_at_bank{1.0, 1.0};

  /// Near rest, cells with slopes lie beside cells without. Each then feels this much more of a
  /// drop, so that its whole force is that of first order. Or a cell would be driven harder for
  /// having begun to move, and a heap near its limit would tremble and slump.
  std::array<Number, 2> extra_drop{};
};

/// How much of the flux of free energy, the paper's G in (14), is wanted.
enum class Booking { none, work, all };

/// Finds the gains of the left and the right cell.
///
/// Each cell's own hydrostatic pressure sums to zero around it, and is left out of its momentum
/// flux. What remains vanishes face by face in a lake at rest.
template <typename Solver, typename Number, int order>
class Face {
public:
  static constexpr int dim = Solver::dim;
  using Gains = std::array<Gain<Solver, Number>, 2>;

  Face(const Physics<Solver> &the_physics, const std::array<FaceSide<dim, Number>, 2> &the_sides,
       const Restraint<Number> &the_restraint, bool is_uneven)
      : physics(the_physics), restraint(the_restraint), sides(the_sides), has_bed(is_uneven) {
    if (restraint.free_share.resisted) {
      sides[0].rise -= 0.5 * restraint.tilt;
      sides[1].rise += 0.5 * restraint.tilt;
    }
    if (has_bed) {
      const Number step = bed_jump(sides[0], sides[1]);
      climb = {positive_part(step), positive_part(Number(-step))};
    }
    unrolled<2>([&](int side) { // h' = (h + b − max(b_l, b_r))₊
      above[side] = sides[side].state;
      const Number h = above[side].h - climb[side];
      above[side].h = only(h > physics.dry_depth, h);
    });
    if (has_bed && any_of(greater(sides[0].haste, sides[1].haste) > 1.0)) [[unlikely]]
      press_on_step();
  }

  /// cliff() is the height by which the bed can step here, beyond what its slope explains.
  template <typename Normal, typename Cliff>
  Gains solve(const Normal &normal, const Number &length, const Cliff &cliff,
              Booking booking) const {
    FaceFlux<dim, Number> flux = flux_above(booking != Booking::none);
    if constexpr (Solver::elastic)
      if (has_bed)
        unrolled<2>([&](int side) { add_bank(side, cliff, flux); });
    Gains result = gains(flux, normal, length);
    if (booking != Booking::none)
      book_energy(flux, length, booking, result);
    return result;
  }

private:
  using Sum = Sums<Solver::n_fields>;

  /// The felt bed answers a short wave with haste² times its height. Cutting depths by such a step
  /// would choke a stream and set it oscillating. So only the share 1/haste² of it is cut, and the
  /// rest presses on the fluid within the fan. As under a film, no more of a side takes part than
  /// what lies over the higher bed can push, and so dry ground stays a bank.
  void press_on_step() {
    const Number haste = greater(sides[0].haste, sides[1].haste), stiffness = haste * haste;
    const Number top = greater(above[0].h, above[1].h);
    unrolled<2>([&](int side) {
      const Number h = lesser(Number(sides[side].state.h - climb[side] / stiffness),
                              Number(threshold::lake_under_film * top));
      above[side].h = only(h > physics.dry_depth, h);
    });
    const Number drop = (sides[0].state.h - sides[1].state.h) - (climb[0] - climb[1]);
    capillary = {true, haste,
                 (above[0].h - above[1].h) -
                     greater(lesser(drop, Number(stiffness * top)), Number(-stiffness * top))};
  }

  /// The paper's F_l and F_r, (17).
  FaceFlux<dim, Number> flux_above(bool with_work) const {
    FreeShare<Number> free = restraint.free_share;
    free.step = capillary;
    FaceFlux<dim, Number> flux;
    if constexpr (Solver::elastic && dim == 2 && order == 2)
      flux = physics.solver.flux(above[0], above[1], free, lesser(sides[0].sloped, sides[1].sloped),
                                 with_work);
    else
      flux = physics.solver.flux(above[0], above[1], free, with_work);
    if (capillary.acts) [[unlikely]] {
      flux.left.u[0] += capillary.force(physics.fluid().g, above[0].h);
      flux.right.u[0] -= capillary.force(physics.fluid().g, above[1].h);
      // The cut follows the depths, so it takes from a stream up to as much again as upwinding
      // does.
      const Number following = 1.0 - 1.0 / (capillary.haste * capillary.haste);
      const auto drift = [&](int s) { return only(above[s].h > 0.0, following * above[s].u[0]); };
      flux.speed_right += positive_part(drift(0));
      flux.speed_left += positive_part(Number(-drift(1)));
      unrolled<2>([&](int s) { flux.fastest[s] += abs(drift(s)); });
    }
    return flux;
  }

  /// A polymer that lies below a cliff meets a wall.
  template <typename Cliff>
  void add_bank(int s, const Cliff &cliff, FaceFlux<dim, Number> &flux) const {
    const State<dim, Number> &own = sides[s].state;
    const Mask<Number> below =
        own.h < climb[s] && own.h > greater(above[1 - s].h, Number(physics.dry_depth));
    if (any_of(below)) [[unlikely]]
      if (const Mask<Number> meets = below && own.h < cliff(); any_of(meets)) {
        const auto bank = BankFlux<dim, Number>::of(
            physics, own, only(meets, Number(1.0 - above[1 - s].h / own.h)),
            restraint.free_at_bank[s], 2 * s - 1);
        (s == 0 ? flux.left : flux.right) = (s == 0 ? flux.left : flux.right) + bank.flux;
        (s == 0 ? flux.speed_left : flux.speed_right) += bank.speed;
      }
  }

  template <typename Normal>
  Gains gains(const FaceFlux<dim, Number> &flux, const Normal &normal, const Number &length) const {
    Gains result{};
    unrolled<2>([&](int s) {
      const FaceSide<dim, Number> &side = sides[s];
      const Number inward = s == 0 ? Number(-length) : length;
      Averaged<dim, Number> q = s == 0 ? flux.left : flux.right;
      q.u[0] = (q.u[0] - physics.fluid().hydrostatic_pressure(above[s].h)) + side.surface_force;
      q = from_frame(q, normal);
      unrolled<Solver::n_fields>([&](int i) { result[s][i] = inward * q[i]; });

      // The cell's own velocity counts only where the step leaves it no wave.
      const Number &u = side.state.u[0];
      Number entering =
          s == 0 ? greater(flux.speed_left, Number(-u)) : greater(flux.speed_right, u);
      if (physics.attempt.is_doubled)
        entering = greater(entering, greater(flux.fastest[s], abs(u)));
      result[s][Sum::entering] = length * entering;
    });
    return result;
  }

  void book_energy(const FaceFlux<dim, Number> &flux, const Number &length, Booking booking,
                   Gains &result) const {
    const auto &fluid = physics.fluid();
    unrolled<2>([&](int s) {
      const Number inward = s == 0 ? Number(-length) : length, &mass = flux.left.h;
      Gain<Solver, Number> &gain = result[s];
      const Number lift = fluid.g * (sides[s].rise + climb[s]) * mass;
      gain[Sum::work] = inward * (flux.work + lift);
      if (restraint.free_share.resisted)
        gain[Sum::work] += length * flux.held_work[s];
      if (booking == Booking::all) [[unlikely]] {
        const Number carried =
            mass * fluid.elastic_energy(select(mass > 0.0, above[0].sigma, above[1].sigma));
        gain[Sum::elastic_energy] = inward * carried;
        gain[Sum::energy_traffic] = length * (abs(flux.work) + abs(carried) + abs(lift));
      }
    });
  }

  const Physics<Solver> &physics;
  const Restraint<Number> &restraint;
  std::array<FaceSide<dim, Number>, 2> sides;
  const bool has_bed;
  std::array<Number, 2> climb{};
  PressingStep<Number> capillary;
  std::array<State<dim, Number>, 2> above; ///< what reaches over the step in the bed
};

} // namespace viscoflume::internal
