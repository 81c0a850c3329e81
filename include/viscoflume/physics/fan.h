#pragma once

// The exact solution of Suliciu's relaxation system for given wave speeds, in the frame of a face.
// The code holds speeds c/h where the paper holds impedances c, so that h = 0 is no special case.

#include <viscoflume/physics/fluid.h>

namespace viscoflume::internal {

/// One side of the contact: its data, its waves, and the star states behind them.
template <int dim, typename Number>
struct HalfFan {
  State<dim, Number> state;
  Number f;                     ///< Peterlin's factor
  Vector<dim, Number> traction; ///< P and Q, less `held`
  Vector<dim, Number> held;     ///< by friction; see held_traction.h
  Vector<dim, Number> speed;    ///< c/h of the pressure wave and b/h of the shear wave

  Vector<dim, Number> opening; ///< c Δτ and b Δγ: the velocity jumps, right minus left
  Vector<dim, Number> strain;  ///< h Δτ and h Δγ
  Number rho;                  ///< h*/h

  Mask<Number> wet() const { return state.h > 0.0; }
  Number impedance(int wave = 0) const { return state.h * speed[wave]; }

  /// The state behind the pressure wave, but for its velocity.
  State<dim, Number> outer(const Fluid<dim> &fluid) const {
    return fluid.compressed(state, rho, Number(1.0 + strain[0]));
  }

  /// γ, by which the shear wave then shears it.
  Number shear() const { return strain[1] * rho; }
};

template <int dim, typename Number, bool elastic>
struct Fan {
  /// A Newtonian fluid has no shear waves: the contact carries the tangential velocity.
  static constexpr int n_waves_a_side = 1 + (elastic ? dim - 1 : 0);

  HalfFan<dim, Number> left, right;
  Vector<dim, Number> jump;          ///< u_r − u_l; a dry side's velocity plays no part
  Vector<dim, Number> u_star;        ///< u* and v*
  Vector<dim, Number> traction_star; ///< π* and Q*
  Number haste{1.0};                 ///< see PressingStep

  /// Takes the data. The speeds are still to be chosen.
  Fan(const Fluid<dim, elastic> &fluid, const State<dim, Number> &l, const State<dim, Number> &r) {
    left.state = l;
    right.state = r;
    for_both_sides([&](HalfFan<dim, Number> &side, int) {
      side.f = fluid.peterlin(side.state.sigma);
      side.traction = fluid.traction(side.state, side.f);
    });
    jump = only(left.wet() && right.wet(), r.u - l.u);
  }

  /// Calls body(left, −1) and body(right, +1).
  template <typename Body>
  void for_both_sides(Body &&body) {
    body(left, -1);
    body(right, +1);
  }

  /// Finds the star states for the present speeds.
  void open() {
    unrolled<n_waves_a_side>([&](int wave) { balance_contact(wave); });
    for_both_sides([&](HalfFan<dim, Number> &side, int) {
      unrolled<n_waves_a_side>([&](int w) { side.strain[w] = side.opening[w] / side.speed[w]; });
      side.rho = side.speed[0] / (side.speed[0] + side.opening[0]);
    });
  }

  /// Whether no velocity and no traction jumps.
  bool is_level() const {
    Mask<Number> level(true);
    unrolled<n_waves_a_side>([&](int w) {
      level = level && left.state.u[w] == right.state.u[w] && left.traction[w] == right.traction[w];
    });
    return all_of(level);
  }

  /// Sets what open() would in a level fan, for any speeds.
  void leave_closed() {
    for_both_sides([](HalfFan<dim, Number> &side, int) {
      side.opening = side.strain = {};
      side.rho = 1.0;
    });
    u_star = left.state.u;
    traction_star = left.traction;
  }

private:
  /// c_l Δτ_l = (c_r (u_r − u_l) + P_l − P_r)/(c_l + c_r), and its mirror image.
  void balance_contact(int wave) {
    const Number c_l = left.impedance(wave), c_r = right.impedance(wave);
    const Number drop = left.traction[wave] - right.traction[wave];
    const Number weight = 1.0 / (c_l + c_r + tiny);
    left.opening[wave] = only(left.wet(), Number((c_r * jump[wave] + drop) * weight));
    right.opening[wave] = only(right.wet(), Number((c_l * jump[wave] - drop) * weight));

    // Either side gives both. The heavy side has the digits of u*, and the light side those of π*.
    const Mask<Number> left_heavier = c_l > c_r;
    u_star[wave] = select(left_heavier, Number(left.state.u[wave] + left.opening[wave]),
                          Number(right.state.u[wave] - right.opening[wave]));
    traction_star[wave] =
        select(left_heavier, Number(right.traction[wave] - c_r * right.opening[wave]),
               Number(left.traction[wave] - c_l * left.opening[wave]));
  }
};

} // namespace viscoflume::internal
