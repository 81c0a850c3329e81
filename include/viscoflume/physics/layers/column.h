#pragma once

#include <viscoflume/physics/layers/plastic_shear.h>
#include <viscoflume/physics/layers/polymer_shear.h>

namespace viscoflume::internal {

/// What the layers of a column carry.
template <int dim, typename Number>
struct ColumnState {
  explicit ColumnState(int n_modes = 0) : modes(n_modes) {}

  PerLayer<Vector<dim, Number>> u;
  LayeredModes<dim, Number> modes; ///< none without a polymer

  /// Sets each velocity and each σ of the first layers to make(those of the others...).
  template <typename Make, typename... Others>
  void assign(int n_layers, const Make &make, const Others &...others) {
    for (int k = 0; k < n_layers; ++k)
      u[k] = make(others.u[k]...);
    for (std::size_t m = 0; m < modes.size(); ++m)
      for (int k = 0; k < n_layers; ++k)
        modes[m][k] = make(others.modes[m][k]...);
  }
};

/// The implicit Euler step of the shear stresses in a column; see ShearBalance. It holds much room
/// to work in, and so is made once for many columns.
template <int dim, bool elastic, typename Number>
class Column {
public:
  using Layers = ColumnState<dim, Number>;

  struct Outcome {
    Mask<Number> converged;
    /// The share of a push on the whole column that the stress on the bed leaves. It may leave out
    /// the polymer's.
    Number mobility;
    Number viscosity; ///< the solvent's, and the mean of what has turned viscous
  };

  Column(const Layering &layering, const ShearLaw &the_law, double tolerance)
      : law(the_law), balance(layering, tolerance), shear(balance, law),
        is_plastic(!elastic && law.is_plastic()) {}
  Column(const Column &) = delete;
  Column &operator=(const Column &) = delete;

  /// `guess` has velocities near the result.
  Outcome step(Layers &layers, const PerLayer<Vector<dim, Number>> &guess, const Number &h,
               const Number &dt, Turned<Number> &turned, int n_halvings = 0) {
    Outcome outcome = attempt(layers, guess, h, dt, turned);
    if constexpr (elastic)
      if (!all_of(outcome.converged) && n_halvings < threshold::most_halvings) [[unlikely]]
        outcome.converged = in_halves(layers, h, dt, turned, outcome.converged, n_halvings + 1);
    return outcome;
  }

private:
  /// A polymer's stress is monotone in a step that is short enough. Returns the lanes that are
  /// solved now, with those that were.
  [[gnu::noinline]] Mask<Number> in_halves(Layers &layers, const Number &h, const Number &dt,
                                           Turned<Number> turned, const Mask<Number> &was_solved,
                                           int n_halvings) {
    Layers moved = layers;
    Mask<Number> solved(true);
    turned.is_known = true;
    for (int half = 0; half < 2 && any_of(solved && !was_solved); ++half) {
      const PerLayer<Vector<dim, Number>> guess = moved.u;
      solved = step(moved, guess, h, Number(0.5 * dt), turned, n_halvings).converged && solved;
    }
    layers.assign(
        balance.n,
        [&](const auto &own, const auto &other) { return select(was_solved, own, other); }, layers,
        moved);
    return was_solved || solved;
  }

  /// With a polymer, it leaves the lanes that it cannot solve as they were.
  Outcome attempt(Layers &layers, const PerLayer<Vector<dim, Number>> &guess, const Number &h,
                  const Number &dt, Turned<Number> &turned) {
    const Layering &layering = balance.layering;
    const int n = layering.size;
    balance.h = h;
    balance.dt = dt;
    balance.grip = law.grip(layering, h);
    const Number inverse_h = 1.0 / h;
    layering.for_rows(
        layering.derivative, [&](int k) { return guess[k]; },
        [&](int k, const auto &slope) { balance.unknowns[k] = inverse_h * slope; });
    layering.for_rows(
        layering.from_surface, [&](int k) { return layers.u[k]; },
        [&](int k, const auto &impulse) { balance.impulses[k] = h * impulse; });
    for (int k = 0; k < n; ++k)
      balance.viscosities[k] = balance.felt(k, Number(law.solvent));

    Outcome outcome{Mask<Number>(true), 1.0, law.solvent};
    if constexpr (elastic) {
      outcome.converged = shear.solve(layers.modes, turned);
      for (int k = 0; k < n; ++k)
        outcome.viscosity += layering.weights[k] * turned.viscosities[k];
    } else if (is_plastic) {
      outcome.converged = shear.solve();
    } else {
      balance.template approach<true>(
          [](int, const Mask<Number> &) { return Traction<dim, Number>{}; }, Mask<Number>(true));
    }

    Number kept(0.0), given(tiny);
    const auto move_on = [&](int k, const Vector<dim, Number> &integral) {
      const Vector<dim, Number> u = h * integral;
      kept += layering.weights[k] * dot(u, u);
      given += layering.weights[k] * dot(u, layers.u[k]);
      layers.u[k] = elastic ? select(outcome.converged, u, layers.u[k]) : u;
    };
    layering.for_rows(
        layering.from_bed, [&](int k) { return balance.rates[k]; }, move_on, balance.n_sheared);
    const Number area = h * (h + 3 * law.slip_length);
    outcome.mobility =
        is_plastic ? clamped(Number(kept / given)) : area / (area + 3.0 * outcome.viscosity * dt);
    return outcome;
  }

  const ShearLaw law;
  ShearBalance<dim, Number> balance;
  std::conditional_t<elastic, PolymerShear<dim, Number>, PlasticShear<dim, Number>> shear;

  const bool is_plastic;
};

} // namespace viscoflume::internal
