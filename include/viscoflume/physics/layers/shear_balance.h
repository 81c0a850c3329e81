#pragma once

// The implicit Euler step of the shear stresses in one column. With γ = ∂z u and the velocity u*
// that transport has left, the stress at each height takes the momentum that all above it loses:
//
//     Δt τ(γ) = ∫ (u* − u) from z to the surface,      u = ∫ γ from the bed to z.
//
// The two integrals are adjoint, so the work of τ is what σ gains and the viscosity dissipates.

#include <viscoflume/numerics/dense_systems.h>
#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/layers/layering.h>
#include <viscoflume/physics/thresholds.h>

namespace viscoflume::internal {

/// The stress at a shear rate, and a scalar near its derivative. For a linear law that is exact.
template <int dim, typename Number>
struct Traction {
  Vector<dim, Number> stress;
  Number stiffness;
};

/// Those equations, and the iterations that solve them for any law. Each lane ends on its own, and
/// so has the same bits in any pack.
template <int dim, typename Number>
class ShearBalance {
public:
  using Shear = Vector<dim, Number>;

  ShearBalance(const Layering &the_layering, double tolerance)
      : layering(the_layering), n(layering.size), n_sheared(n), hasty{30, 0.2, tolerance} {}

  /// The chord method, with the Traction that pull(k, active) gives at first. One pass solves a
  /// linear law, and mostly one that is nearly so within a step. Returns the lanes in which it
  /// gained too little, and gave up.
  template <bool is_linear, typename Pull>
  Mask<Number> approach(const Pull &pull, Mask<Number> active) {
    const Number per_area = 1.0 / (h * h);
    const auto per_mass = [&](int k) -> Number { return 1 / layering.weights[k] * per_area; };
    Mask<Number> open(false);
    Number last_miss(std::numeric_limits<double>::infinity());
    for (int pass = 0;; ++pass) {
      for (int k = 0; k < n; ++k) {
        const Traction<dim, Number> traction = pull(k, active);
        rates[k] = unknowns[k];
        stresses[k] = traction.stress;
        stiffnesses[k] = traction.stiffness;
      }
      if (is_linear && pass > 0)
        return open;
      const Miss miss = find_miss();
      if constexpr (!is_linear) {
        active = active && !miss.is_within(hasty.tolerance, pass);
        const Mask<Number> slow =
            active && !(miss.squared < threshold::chord_gain * threshold::chord_gain * last_miss);
        if (const Mask<Number> worse = slow && !(miss.squared < last_miss);
            pass > 0 && any_of(worse))
          for (int k = 0; k < n; ++k)
            unknowns[k] = unknowns[k] + only(worse, strides[k]);
        open = open || slow;
        active = active && !slow;
        if (!any_of(active))
          return open;
        last_miss = miss.squared;
      }
      if (pass == 0)
        chord.factorise(
            n, [&](int i, int j) { return layering.coupling[i][j]; },
            [&](int k) {
              return layering.coupling[k][k] + dt * per_mass(k) * (stiffnesses[k] + viscosities[k]);
            });
      chord.solve(changes);
      for (int k = 0; k < n; ++k) {
        strides[k] = per_mass(k) * changes[k];
        unknowns[k] = unknowns[k] - only(active, strides[k]);
      }
    }
  }

  /// Newton's method on the unknowns. respond(active) gives their `rates` and `stresses`, and
  /// solve() turns the miss in `changes` into a step. Returns the lanes that are solved, or were
  /// never active.
  template <typename Respond, typename Solve>
  Mask<Number> try_newton(const Respond &respond, const Solve &solve, const Mask<Number> &active) {
    return newton(respond, solve, active, hasty);
  }

  /// Where that fails from the guess, or finds a root at which not every layer is_sound(k), it
  /// starts again from rest and with care. That is rare. forget(k, solved) resets what else the law
  /// has.
  template <typename Respond, typename Solve, typename IsSound, typename Forget>
  Mask<Number> insist_on_newton(const Respond &respond, const Solve &solve,
                                const Mask<Number> &active, const IsSound &is_sound,
                                const Forget &forget) {
    Mask<Number> solved = newton(respond, solve, active, hasty);
    for (int k = 0; k < n; ++k)
      solved = solved && (is_sound(k) || !active);
    if (all_of(solved)) [[likely]]
      return solved;
    for (int k = 0; k < n; ++k) {
      unknowns[k] = only(solved, unknowns[k]);
      forget(k, solved);
    }
    return newton(respond, solve, !solved, careful);
  }

  /// Whether the `rates` and `stresses` are a solution, by the standard of a careful search.
  Mask<Number> is_balanced() { return find_miss().is_within(careful.tolerance, 1); }

  double tolerance() const { return hasty.tolerance; }

  /// A rate in layer k as its law feels it; or a factor of that rate.
  template <typename Value>
  Value felt(int k, const Value &rate) const {
    return k == 0 ? Value(grip * rate) : rate;
  }

  const Layering layering;
  const int n;

  Number h{}, dt{};
  /// See ShearLaw::grip(). The `rates` are those that give the velocities, and a law feels this
  /// share of the first.
  Number grip{1.0};

  PerLayer<Shear> impulses;       ///< the integral of u* from the surface
  PerLayer<Number> viscosities{}; ///< whose stress adds to the law's
  Number old_stress_squared{};    ///< in a thin film the new stress is a small difference from it

  PerLayer<Shear> unknowns; ///< the shear rates, unless the law has others. At first a guess
  PerLayer<Shear> rates, stresses, changes;
  int n_sheared; ///< the layers above are a plug in every lane

private:
  struct Effort {
    int most_iterations;
    double least_step; ///< a step that does not help is halved down to this, and then taken
    double tolerance;  ///< of the momentum, relative
  };
  static constexpr Effort careful{1000, 1e-4, 1e-8};

  /// By how much the `rates` and `stresses` miss the balance, which it puts into `changes`.
  struct Miss {
    Number squared, scale;

    /// A guess must be right to rounding, or a slow change would never begin.
    Mask<Number> is_within(double tolerance, int iteration) const {
      const double share = iteration == 0 ? 1e-15 : tolerance;
      return squared <= share * share * scale && scale < std::numeric_limits<double>::max();
    }
  };

  Miss find_miss() {
    Miss miss{0.0, dt * dt * old_stress_squared};
    const Number area = h * h, time = dt; // copies, which stay in registers
    const auto compare = [&](int k, const Shear &kept) {
      const Shear taken = time * (stresses[k] + viscosities[k] * rates[k]),
                  impulse = held(impulses[k]);
      const Shear change = area * kept + (taken - impulse);
      miss.squared += layering.weights[k] * dot(change, change);
      miss.scale += layering.weights[k] * (dot(taken, taken) + dot(impulse, impulse));
      changes[k] = change;
    };
    layering.for_rows(
        layering.inertia, [&](int k) { return rates[k]; }, compare, n_sheared);
    return miss;
  }

  /// It halves a step that does not help.
  template <typename Respond, typename Solve>
  [[gnu::noinline, gnu::flatten]] Mask<Number> newton(const Respond &respond, const Solve &solve,
                                                      Mask<Number> active, const Effort &effort) {
    Number last_miss(std::numeric_limits<double>::infinity()), fraction(1.0);
    for (int iteration = 0; iteration < effort.most_iterations; ++iteration) {
      respond(active);
      const Miss miss = find_miss();
      active = active && !miss.is_within(effort.tolerance, iteration);
      if (!any_of(active))
        break;
      solve();

      const Mask<Number> retreats =
          iteration > 0 ? !(miss.squared < last_miss) && fraction > effort.least_step
                        : Mask<Number>(false);
      fraction = select(retreats, Number(0.5 * fraction), Number(1.0));
      last_miss = select(retreats, last_miss, miss.squared);
      for (int k = 0; k < n; ++k) {
        const Shear change = select(retreats, Number(-fraction) * strides[k], changes[k]);
        strides[k] = select(retreats, strides[k], changes[k]);
        unknowns[k] = unknowns[k] - only(active, change);
      }
    }
    return !active;
  }

  const Effort hasty;
  PerLayer<Shear> strides;
  PerLayer<Number> stiffnesses{};
  SymmetricSystem<Number, most_layers> chord;
};

} // namespace viscoflume::internal
