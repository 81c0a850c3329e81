#pragma once

// The implicit Euler step of the shear stresses in one column. With γ = ∂z u and the velocity u*
// that transport has left, the stress at each height takes the momentum that all above it loses:
//
//     Δt τ(γ) = ∫ (u* − u) from z to the surface,      u = ∫ γ from the bed to z.
//
// The two integrals are adjoint, so the work of τ is what σ gains and the viscosity dissipates.

#include <viscoflume/numerics/dense_systems.h>
#include <viscoflume/physics/layers/plastic_layer.h>
#include <viscoflume/physics/layers/responses.h>

#include <algorithm>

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
      : layering(the_layering), law(the_law), n(layering.size), hasty{30, 0.2, tolerance},
        n_sheared(n) {}

  /// `guess` has velocities near the result. The share `viscous` of the polymer turns viscous.
  Outcome step(Layers &layers, const PerLayer<Vector<dim, Number>> &guess, const Number &depth,
               const Number &time, const Number &viscous) {
    h = depth;
    dt = time;
    layering.apply(layering.derivative, guess, unknowns);
    const Number inverse_h = 1.0 / h;
    for (int k = 0; k < n; ++k) {
      unknowns[k] = inverse_h * unknowns[k];
      velocities[k] = layers[k].u;
      viscosities[k] = law.solvent;
    }
    layering.apply(layering.from_surface, velocities, impulses);
    for (int k = 0; k < n; ++k)
      impulses[k] = h * impulses[k];

    Outcome outcome{Mask<Number>(true), 1.0, law.solvent};
    if constexpr (elastic)
      with_polymer_of(
          law, [&](const auto &polymer) { shear_polymer(polymer, layers, viscous, outcome); });
    else if (law.is_plastic())
      outcome.converged = shear_plastic();
    else
      approach<true>([](int, const Mask<Number> &) { return Traction<dim, Number>{}; },
                     Mask<Number>(true));

    layering.apply(layering.from_bed, rates, changes, n_sheared);
    Number kept(0.0), given(tiny);
    for (int k = 0; k < n; ++k) {
      layers[k].u = h * changes[k];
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
  using Slope = Block<dim, Number>;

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
    layering.apply(layering.inertia, rates, changes, n_sheared);
    Miss miss{0.0, dt * dt * old_stress_squared};
    for (int k = 0; k < n; ++k) {
      const Shear taken = dt * (stresses[k] + viscosities[k] * rates[k]);
      changes[k] = Number(h * h) * changes[k] + (taken - impulses[k]);
      miss.squared += layering.weights[k] * dot(changes[k], changes[k]);
      miss.scale += layering.weights[k] * (dot(taken, taken) + dot(impulses[k], impulses[k]));
    }
    return miss;
  }

  /// The chord method, with the Traction that pull(k, active) gives at first. One pass solves a
  /// linear law, and mostly one that is nearly so within a step. Each lane ends on its own, and so
  /// has the same bits in any pack. Returns those in which it gained too little, and gave up.
  template <bool is_linear, typename Pull>
  Mask<Number> approach(const Pull &pull, Mask<Number> active) {
    const Number per_inertia = 1.0 / (h * h);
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
            n, [&](int i, int j) { return mass(i, j); },
            [&](int k) {
              return mass(k, k) +
                     layering.weights[k] * dt * per_inertia * (stiffnesses[k] + viscosities[k]);
            });
      for (int k = 0; k < n; ++k)
        strides[k] = layering.weights[k] * per_inertia * changes[k];
      chord.solve(strides);
      for (int k = 0; k < n; ++k)
        unknowns[k] = unknowns[k] - only(active, strides[k]);
    }
  }

  /// Where Newton's method fails from the guess, which is rare, it starts again from rest and with
  /// care.
  template <typename Respond, typename Solve, typename Forget>
  Mask<Number> balance_surely(const Respond &respond, const Solve &solve,
                              const Mask<Number> &active, const Forget &forget) {
    const Mask<Number> solved = balance(respond, solve, active, hasty);
    if (all_of(solved)) [[likely]]
      return solved;
    for (int k = 0; k < n; ++k) {
      unknowns[k] = only(solved, unknowns[k]);
      forget(k, solved);
    }
    return balance(respond, solve, !solved, careful);
  }

  /// Newton's method on the unknowns. respond(active) gives their `rates` and `stresses`, and
  /// solve() turns the miss in `changes` into a step. It halves a step that does not help. Returns
  /// the lanes that are solved, or were never active.
  template <typename Respond, typename Solve>
  [[gnu::noinline, gnu::flatten]] Mask<Number> balance(const Respond &respond, const Solve &solve,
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

  /// The mass matrix of the shear rates, over h².
  double mass(int i, int j) const { return layering.weights[i] * layering.inertia[i][j]; }

  [[gnu::noinline, gnu::flatten]] Mask<Number> shear_plastic() {
    const Number per_inertia = 1.0 / (h * h), per_time = 1.0 / (dt + 1e-100);
    Number greatest(0.0);
    for (int k = 0; k < n; ++k)
      greatest = greater(greatest, dot(unknowns[k], unknowns[k]));
    for (int k = 0; k < n; ++k)
      unknowns[k] = plastics[k].start(
          law.plastic, h * h * per_time * layering.inertia[k][k] + law.solvent, unknowns[k],
          dot(unknowns[k], unknowns[k]) > threshold::plug_rate * threshold::plug_rate * greatest);

    const auto respond = [&](const Mask<Number> &) {
      for (n_sheared = n; n_sheared > 0; --n_sheared) {
        const int k = n_sheared - 1;
        if (any_of(plastics[k].flows_at(law.plastic, unknowns[k])))
          break;
        rates[k] = {};
        stresses[k] = unknowns[k];
      }
      for (int k = 0; k < n_sheared; ++k) {
        plastics[k].respond(law.plastic, unknowns[k]);
        rates[k] = plastics[k].rate.ratio * unknowns[k];
        stresses[k] = plastics[k].stress.ratio * unknowns[k];
      }
    };
    const auto solve = [&] {
      for (int k = 0; k < n; ++k)
        changes[k] = layering.weights[k] * per_inertia * changes[k];
      const auto weight = [&](int k) -> Number { return layering.weights[k] * per_inertia * dt; };
      plastic_tangent.solve(
          n, n_sheared, [&](int i, int j) { return mass(i, j); },
          [&](int k) {
            const PlasticLayer<dim, Number> &layer = plastics[k];
            return std::array{
                layer.derivative(layer.rate),
                layer.derivative(
                    {weight(k) * (layer.stress.ratio + law.solvent * layer.rate.ratio),
                     weight(k) * (layer.stress.slope + law.solvent * layer.rate.slope)})};
          },
          weight, changes);
    };
    return balance_surely(respond, solve, Mask<Number>(true), [](int, const Mask<Number> &) {});
  }

  template <typename Polymer>
  [[gnu::noinline, gnu::flatten]] void shear_polymer(const Polymer &polymer, Layers &layers,
                                                     const Number &viscous, Outcome &outcome) {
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
      steps[k] = {layers[k].sigma, layers[k].sigma, 1.0};
      polymer.guess(steps[k]);
    }
    if (any_of(viscous > 0.0))
      add_lost_viscosities<Polymer>(viscous);
    const auto pull_of = [&](const auto &pulling) {
      return [&, pulling](int k, const Mask<Number> &active) -> Traction<dim, Number> {
        const auto traction = pulling.pull(steps[k], unknowns[k], dt, r, active);
        return {Number(modulus) * traction.stress, modulus * traction.stiffness};
      };
    };
    Mask<Number> open = approach<Polymer::is_linear>(pull_of(polymer), Mask<Number>(true));
    if constexpr (!Polymer::is_linear) {
      const auto respond = [&](const Mask<Number> &active) {
        for (int k = 0; k < n; ++k) {
          const auto [stress, slope] = polymer.respond(steps[k], unknowns[k], dt, r, active);
          rates[k] = unknowns[k];
          stresses[k] = Number(modulus) * stress;
          resistances[k] = dt * (Number(modulus) * slope + Slope::isotropic(viscosities[k]));
        }
      };
      const auto solve = [&] {
        tangent.solve(
            n,
            [&](int i, int j) {
              const Slope inertia = Slope::isotropic(layering.inertia[i][j] * (h * h));
              return i == j ? inertia + resistances[j] : inertia;
            },
            changes);
      };
      const auto forget = [&](int k, const Mask<Number> &solved) {
        steps[k].sigma = select(solved, steps[k].sigma, steps[k].start);
        polymer.guess(steps[k]);
      };
      if constexpr (std::is_same_v<Polymer, ScalarShear<SaramitoFactor>>) {
        // In a long step a gel's stress can fall as its shear grows, which traps Newton's method.
        // Picard's iteration on the factor is slow, but each of its steps is admissible and stable.
        if (any_of(open))
          open = !balance(respond, solve, open, hasty);
        for (int pass = 0; pass < threshold::picard_passes && any_of(open); ++pass) {
          for (int k = 0; k < n; ++k) {
            unknowns[k] = only(pass > 0 ? Mask<Number>(true) : !open, unknowns[k]);
            polymer.pull(steps[k], unknowns[k], dt, r, open);
          }
          approach<true>(pull_of(FrozenShear()), open);
        }
      } else if (any_of(open)) {
        outcome.converged = balance_surely(respond, solve, open, forget);
      }
    }
    for (int k = 0; k < n; ++k) {
      layers[k].sigma = steps[k].sigma;
      outcome.viscosity += layering.weights[k] * (viscosities[k] - law.solvent);
    }
  }

  /// What the polymer loses at steady shear rates, if λ loses the share `viscous`.
  template <typename Polymer>
  void add_lost_viscosities(const Number &viscous) {
    const double lambda = law.polymer.relaxation_time, whole = law.polymer.elastic_modulus * lambda;
    if constexpr (Polymer::is_linear) {
      for (int k = 0; k < n; ++k)
        viscosities[k] += only(viscous > 0.0, Number(whole * viscous));
    } else {
      for (int k = 0; k < n; k += 2) {
        const int next = std::min(k + 1, n - 1);
        const auto weissenberg = [&](int j) -> Number {
          return lambda * norm(unknowns[j]) + threshold::slight_weissenberg;
        };
        const Number low = weissenberg(k), high = weissenberg(next), kept = 1.0 - viscous;
        const auto strains =
            side_by_side([&](const auto &wi) { return law.steady_strain(wi); },
                         std::array<Number, 4>{low, kept * low + tiny, high, kept * high + tiny});
        const auto with_lost = [&](const Number &lost, const Number &wi) -> Number {
          return law.solvent + only(viscous > 0.0, Number(whole * positive_part(lost) / wi));
        };
        viscosities[k] = with_lost(strains[0] - strains[1], low);
        viscosities[next] = with_lost(strains[2] - strains[3], high);
      }
    }
  }

  const Layering layering;
  const ShearLaw law;
  const int n;
  const Effort hasty;

  Number h{}, dt{};
  int n_sheared;               ///< the layers above are a plug in every lane
  Number old_stress_squared{}; ///< in a thin film the new stress is a small difference from it
  PerLayer<Shear> velocities, impulses; ///< u*, and its integral from the surface
  PerLayer<Shear> unknowns, rates, stresses, changes, strides;
  PerLayer<Number> viscosities{}, stiffnesses{};
  PerLayer<PolymerStep<dim, Number>> steps{};
  SymmetricSystem<Number, most_layers> chord;
  PerLayer<Slope> resistances; ///< Δt ∂τ/∂γ
  DenseSystem<Slope, most_layers> tangent;
  PerLayer<PlasticLayer<dim, Number>> plastics{};
  SymmetricBlockSystem<dim, Number, most_layers> plastic_tangent;
};

} // namespace viscoflume::internal
