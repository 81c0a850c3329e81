#pragma once

// The implicit Euler step of the shear stresses in one column. With γ = ∂z u and the velocity u*
// that transport has left, the stress at each height takes the momentum that all above it loses:
//
//     Δt τ(γ) = ∫ (u* − u) from z to the surface,      u = ∫ γ from the bed to z.
//
// The two integrals are adjoint, so the work of τ is what σ gains and the viscosity dissipates.

#include <viscoflume/physics/layers/responses.h>

#include <algorithm>
#include <tuple>

namespace viscoflume::internal {

/// What the mass of a layer carries.
template <int dim, bool elastic, typename NumberType>
struct LayerState {
  using Number = NumberType;
  static constexpr int n_components = dim + (elastic ? Sheared<dim>::n_components : 0);

  Vector<dim, Number> u;
  Sheared<dim, Number> sigma;

  Number &operator[](int i) { return i < dim ? u[i] : sigma[i - dim]; }
  const Number &operator[](int i) const { return i < dim ? u[i] : sigma[i - dim]; }
};

/// It holds much room to work in, and so is made once for many columns.
template <int dim, bool elastic, typename Number>
class Column {
public:
  using Layers = PerLayer<LayerState<dim, elastic, Number>>;

  struct Outcome {
    Mask<Number> converged;
    /// The share of a push on the whole column that the stress on the bed leaves. It may leave out
    /// the polymer's.
    Number mobility;
    Number viscosity; ///< the solvent's, and the mean of what has turned viscous
  };

  Column(const Layering &the_layering, const ShearLaw &the_law, double tolerance)
      : layering(the_layering), law(the_law), n(layering.size), hasty{30, 0.2, tolerance} {}

  /// `guess` is a state near the result. The share `viscous` of the polymer turns viscous.
  Outcome step(Layers &layers, const Layers &guess, const Number &depth, const Number &time,
               const Number &viscous) {
    h = depth;
    dt = time;
    for (int k = 0; k < n; ++k)
      velocities[k] = guess[k].u;
    const Number inverse_h = 1.0 / h;
    for (int k = 0; k < n; ++k)
      unknowns[k] = inverse_h * layering.apply(layering.derivative, k, velocities);
    for (int k = 0; k < n; ++k) {
      velocities[k] = layers[k].u;
      viscosities[k] = law.solvent;
    }
    for (int k = 0; k < n; ++k)
      impulses[k] = h * layering.apply(layering.from_surface, k, velocities);

    Outcome outcome{Mask<Number>(true), 1.0, law.solvent};
    if constexpr (elastic)
      with_polymer_of(law, [&](const auto &polymer) {
        shear_polymer(polymer, layers, guess, viscous, outcome);
      });
    else if (law.is_plastic())
      outcome.converged = shear_plastic();
    else
      balance<true>(
          [&](int k, const Mask<Number> &) {
            return Response<dim, 1, Number>{unknowns[k], {}, {{1.0}}, {}};
          },
          Mask<Number>(true), hasty);

    Number kept(0.0), given(tiny);
    for (int k = 0; k < n; ++k) {
      layers[k].u = h * layering.apply(layering.from_bed, k, rates);
      kept += layering.weights[k] * dot(layers[k].u, layers[k].u);
      given += layering.weights[k] * dot(layers[k].u, velocities[k]);
    }
    outcome.mobility = !elastic && law.is_plastic()
                           ? clamped(Number(kept / given))
                           : h * h / (h * h + 3.0 * outcome.viscosity * dt);
    return outcome;
  }

private:
  using Shear = Vector<dim, Number>;

  template <int block>
  struct System {
    PerLayer<Response<dim, block, Number>> responses;
    PerLayer<Block<block, Number>> inertias, resistances; ///< h² ∂γ and Δt ∂τ
    DenseSystem<Block<block, Number>, most_layers> equations;
  };

  struct Effort {
    int most_iterations;
    double least_step; ///< a step that does not help is halved down to this, and then taken
    double tolerance;  ///< of the momentum, relative
  };
  static constexpr Effort careful{1000, 1e-4, 1e-8};

  /// Where that fails from the guess, which is rare, it starts again from rest and with care.
  template <bool is_linear, typename Respond, typename Forget>
  Mask<Number> balance_surely(const Respond &respond, const Forget &forget) {
    const Mask<Number> solved = balance<is_linear>(respond, Mask<Number>(true), hasty);
    if (is_linear || all_of(solved)) [[likely]]
      return solved;
    for (int k = 0; k < n; ++k) {
      unknowns[k] = only(solved, unknowns[k]);
      forget(k, solved);
    }
    return balance<is_linear>(respond, !solved, careful);
  }

  /// Newton's method on the unknowns, where respond(k, active) leaves out the viscosity. It halves
  /// a step that does not help. Each lane ends on its own, and so has the same bits in any pack.
  template <bool is_linear, typename Respond>
  Mask<Number> balance(const Respond &respond, Mask<Number> active, const Effort &effort) {
    auto &system = std::get<(is_linear ? 0 : 1)>(systems);
    auto &responses = system.responses;
    Number last_miss(std::numeric_limits<double>::infinity()), fraction(1.0);
    for (int iteration = 0; iteration < effort.most_iterations; ++iteration) {
      for (int k = 0; k < n; ++k) {
        responses[k] = respond(k, active);
        rates[k] = responses[k].rate;
      }

      Number miss(0.0), scale = dt * dt * old_stress_squared;
      for (int k = 0; k < n; ++k) {
        const Shear taken = dt * (responses[k].stress + viscosities[k] * rates[k]);
        changes[k] =
            Number(h * h) * layering.apply(layering.inertia, k, rates) + (taken - impulses[k]);
        miss += layering.weights[k] * dot(changes[k], changes[k]);
        scale += layering.weights[k] * (dot(taken, taken) + dot(impulses[k], impulses[k]));
      }

      if constexpr (!is_linear) {
        const double tolerance = iteration == 0 ? 1e-15 : effort.tolerance;
        active = active && !(miss <= tolerance * tolerance * scale &&
                             scale < std::numeric_limits<double>::max());
        if (!any_of(active))
          break;
      }

      solve_linearised(system, active);

      const Mask<Number> retreats = !is_linear && iteration > 0
                                        ? !(miss < last_miss) && fraction > effort.least_step
                                        : Mask<Number>(false);
      fraction = select(retreats, Number(0.5 * fraction), Number(1.0));
      last_miss = select(retreats, last_miss, miss);
      for (int k = 0; k < n; ++k) {
        const Shear change = select(retreats, Number(-fraction) * strides[k], changes[k]);
        strides[k] = select(retreats, strides[k], changes[k]);
        unknowns[k] = unknowns[k] - only(active, change);
      }
      if constexpr (is_linear) {
        for (int k = 0; k < n; ++k)
          rates[k] = respond(k, active).rate;
        return active;
      }
    }

    return !active;
  }

  /// Turns the residuals in `changes` into Newton's step. A plug on top couples to nothing.
  template <int block>
  void solve_linearised(System<block> &system, const Mask<Number> &active) {
    int n_sheared = 0;
    for (int k = 0; k < n; ++k) {
      const auto &response = system.responses[k];
      system.inertias[k] = Number(h * h) * response.of_rate;
      system.resistances[k] = dt * (response.of_stress + viscosities[k] * response.of_rate);
      if (any_of(active && sum_of_diagonal(response.of_rate) != 0.0))
        n_sheared = k + 1;
    }
    system.equations.solve(
        n, n_sheared,
        [&](int i, int j) {
          const auto entry = layering.inertia[i][j] * system.inertias[j];
          return i == j ? entry + system.resistances[j] : entry;
        },
        changes);
  }

  [[gnu::noinline, gnu::flatten]] Mask<Number> shear_plastic() {
    PerLayer<Number> etas;
    const Number per_time = 1.0 / (dt + 1e-100);
    for (int k = 0; k < n; ++k)
      rates[k] = unknowns[k];
    for (int k = 0; k < n; ++k) {
      etas[k] = h * h * per_time * layering.inertia[k][k] + law.solvent;
      const Shear keeping =
          per_time * (impulses[k] - Number(h * h) * layering.apply(layering.inertia, k, rates));
      unknowns[k] = plastic_unknown(law.plastic, etas[k], rates[k], keeping);
    }
    return balance_surely<false>(
        [&](int k, const Mask<Number> &) {
          return plastic_response(law.plastic, etas[k], unknowns[k]);
        },
        [](int, const Mask<Number> &) {});
  }

  template <typename Polymer>
  [[gnu::noinline, gnu::flatten]] void shear_polymer(const Polymer &polymer, Layers &layers,
                                                     const Layers &guess, const Number &viscous,
                                                     Outcome &outcome) {
    const double modulus = law.polymer.elastic_modulus, lambda = law.polymer.relaxation_time;
    const Number shortened = lambda * (1.0 - viscous);
    // A spring that never relaxed would give no stress beyond its limit, and so no way back.
    constexpr double least = 1e-14, endless = 1e100;
    const Number r =
        lesser(greater(Number(dt / (shortened + tiny)), Number(least)), Number(endless));
    old_stress_squared = modulus * modulus * layering.mean([&](int k) {
      return dot(layers[k].sigma.s, layers[k].sigma.s);
    });
    for (int k = 0; k < n; ++k) {
      steps[k] = {layers[k].sigma, guess[k].sigma, 1.0};
      polymer.guess(steps[k]);
      if (any_of(viscous > 0.0))
        viscosities[k] += only(viscous > 0.0, lost_viscosity<Polymer>(norm(unknowns[k]), viscous));
    }
    const auto stresses_of = [&](const auto &answering) {
      return [&, answering](int k, const Mask<Number> &active) {
        auto response = answering.respond(steps[k], unknowns[k], dt, r, active);
        response.stress = Number(modulus) * response.stress;
        response.of_stress = Number(modulus) * response.of_stress;
        return response;
      };
    };
    const auto forget = [&](int k, const Mask<Number> &solved) {
      steps[k].sigma = select(solved, steps[k].sigma, steps[k].start);
      polymer.guess(steps[k]);
    };
    if constexpr (std::is_same_v<Polymer, ScalarShear<SaramitoFactor>>) {
      // In a long step a gel's stress can fall as its shear grows, which traps Newton's method.
      // Picard's iteration on the factor is slow, but each of its steps is admissible and stable.
      const Mask<Number> open = !balance<false>(stresses_of(polymer), Mask<Number>(true), hasty);
      for (int pass = 0; pass < threshold::picard_passes && any_of(open); ++pass) {
        for (int k = 0; k < n; ++k) {
          unknowns[k] = only(pass > 0 ? Mask<Number>(true) : !open, unknowns[k]);
          polymer.respond(steps[k], unknowns[k], dt, r, open);
        }
        balance<true>(stresses_of(FrozenShear()), open, hasty);
      }
    } else {
      outcome.converged = balance_surely<Polymer::is_linear>(stresses_of(polymer), forget);
    }
    for (int k = 0; k < n; ++k) {
      layers[k].sigma = steps[k].sigma;
      outcome.viscosity += layering.weights[k] * (viscosities[k] - law.solvent);
    }
  }

  /// The viscosity that the polymer loses at a steady shear rate, if λ loses the share `viscous`.
  template <typename Polymer>
  Number lost_viscosity(const Number &rate, const Number &viscous) const {
    const double lambda = law.polymer.relaxation_time, whole = law.polymer.elastic_modulus * lambda;
    if constexpr (Polymer::is_linear)
      return whole * viscous;
    const Number wi = lambda * rate + threshold::slight_weissenberg;
    const Number lost =
        law.steady_strain(wi) - law.steady_strain(Number((1.0 - viscous) * wi + tiny));
    return whole * positive_part(lost) / wi;
  }

  const Layering layering;
  const ShearLaw law;
  const int n;
  const Effort hasty;

  Number h{}, dt{};
  Number old_stress_squared{}; ///< in a thin film the new stress is a small difference from it
  PerLayer<Shear> velocities, impulses; ///< u*, and its integral from the surface
  PerLayer<Shear> unknowns, rates, changes, strides;
  PerLayer<Number> viscosities{};
  PerLayer<PolymerStep<dim, Number>> steps{};
  std::tuple<System<1>, System<dim>> systems;
};

} // namespace viscoflume::internal
