#pragma once

#include <viscoflume/physics/layers/responses.h>

namespace viscoflume::internal {

/// What of a column's polymer has turned viscous.
template <typename Number>
struct Turned {
  Number share{};                 ///< that λ has lost
  PerLayer<Number> viscosities{}; ///< which the solvent gains for that
  bool is_known = false;          ///< if not, a step finds those at the shear rates of its guess
};

/// The σ of each layer, mode by mode.
template <int dim, typename Number>
using LayeredModes = std::vector<PerLayer<Sheared<dim, Number>>>;

/// Solves the balance of a column of a polymer, and with it the step of σ in each layer.
template <int dim, typename Number>
class PolymerShear {
public:
  PolymerShear(ShearBalance<dim, Number> &the_balance, const ShearLaw &law)
      : balance(the_balance), n(balance.n) {
    const double whole = law.polymer.relaxation_time;
    for (const ShearLaw &mode : law.of_modes())
      modes.push_back(
          {mode, mode.polymer.relaxation_time == whole ? 1 : mode.polymer.relaxation_time / whole});
  }

  /// Returns the lanes that are solved, and in them moves σ on.
  Mask<Number> solve(LayeredModes<dim, Number> &sigma, Turned<Number> &turned) {
    if (!turned.is_known)
      find_viscosities(turned);
    for (int k = 0; k < n; ++k)
      balance.viscosities[k] += balance.felt(k, turned.viscosities[k]);
    const double tolerance = threshold::layer_tolerance_share * balance.tolerance();
    return with_polymer_of(modes[0].law, tolerance, [&](const auto &law_of) {
      return solve_for(law_of, sigma, turned.share);
    });
  }

private:
  using Slope = Block<dim, Number>;

  struct ModeStep {
    ShearLaw law;
    double slowness; ///< its λ over the whole polymer's
    Number r{};      ///< Δt/λ
    PerLayer<PolymerStep<dim, Number>> steps{};

    /// The share of its λ that it loses, if 1/λ gains as much as the whole polymer's.
    Number viscous_share(const Number &of_whole) const {
      return slowness == 1 ? of_whole
                           : Number(slowness * of_whole / (1.0 + (slowness - 1) * of_whole + tiny));
    }
  };

  template <typename LawOf>
  [[gnu::noinline, gnu::flatten]] Mask<Number>
  solve_for(const LawOf &law_of, LayeredModes<dim, Number> &sigma, const Number &viscous) {
    constexpr bool is_linear = decltype(law_of(modes[0].law))::is_linear;
    Number old_stress(0.0);
    for (std::size_t m = 0; m < modes.size(); ++m) {
      ModeStep &mode = modes[m];
      const Number shortened =
          mode.law.polymer.relaxation_time * (1.0 - mode.viscous_share(viscous));
      // A spring that never relaxed would give no stress beyond its limit, and so no way back.
      constexpr double least = 1e-14, endless = 1e100;
      mode.r =
          lesser(greater(Number(balance.dt / (shortened + tiny)), Number(least)), Number(endless));
      old_stress +=
          mode.law.polymer.elastic_modulus *
          sqrt(balance.layering.mean([&](int k) { return dot(sigma[m][k].s, sigma[m][k].s); }));
      for (int k = 0; k < n; ++k) {
        mode.steps[k] = {sigma[m][k], sigma[m][k], 1.0};
        law_of(mode.law).guess(mode.steps[k]);
      }
    }
    balance.old_stress_squared = old_stress * old_stress;

    Mask<Number> solved = !approach<is_linear>(law_of, Mask<Number>(true));
    if constexpr (!is_linear)
      if (!all_of(solved))
        solved = go_on(law_of, !solved);
    for (std::size_t m = 0; m < modes.size(); ++m)
      for (int k = 0; k < n; ++k)
        sigma[m][k] = select(solved, modes[m].steps[k].sigma, sigma[m][k]);
    return solved;
  }

  template <bool is_linear, typename LawOf>
  Mask<Number> approach(const LawOf &law_of, const Mask<Number> &lanes) {
    return balance.template approach<is_linear>(
        [&](int k, const Mask<Number> &active) {
          Traction<dim, Number> sum{};
          for (ModeStep &mode : modes) {
            const Number modulus(mode.law.polymer.elastic_modulus);
            const auto [stress, stiffness] = law_of(mode.law).pull(
                mode.steps[k], balance.unknowns[k], balance.felt(k, balance.dt), mode.r, active);
            sum = {sum.stress + modulus * stress, sum.stiffness + modulus * stiffness};
          }
          return sum;
        },
        lanes);
  }

  /// By Newton's method, in the lanes that the chord method has left `open`.
  template <typename LawOf>
  Mask<Number> go_on(const LawOf &law_of, Mask<Number> open) {
    const Number &h = balance.h, &dt = balance.dt;
    auto &rates = balance.unknowns;
    const auto respond = [&](const Mask<Number> &active) {
      for (int k = 0; k < n; ++k) {
        Response<dim, Number> sum{};
        for (ModeStep &mode : modes) {
          const Number modulus(mode.law.polymer.elastic_modulus);
          const auto [stress, slope] = law_of(mode.law).respond(
              mode.steps[k], rates[k], balance.felt(k, dt), mode.r, active);
          sum = {sum.stress + modulus * stress, sum.slope + modulus * slope};
        }
        balance.rates[k] = rates[k];
        balance.stresses[k] = sum.stress;
        resistances[k] = dt * (sum.slope + Slope::isotropic(balance.viscosities[k]));
      }
    };
    const auto find_step = [&] {
      tangent.solve(
          n,
          [&](int i, int j) {
            const Slope inertia = Slope::isotropic(balance.layering.inertia[i][j] * (h * h));
            return i == j ? inertia + resistances[j] : inertia;
          },
          balance.changes);
    };

    if constexpr (std::is_same_v<decltype(law_of(modes[0].law)), ScalarShear<SaramitoFactor>>) {
      // In a long step a gel's stress can fall as its shear grows, which traps Newton's method.
      // Picard's iteration on the factor is slow, but mostly gets past that.
      open = !balance.try_newton(respond, find_step, open);
      for (int k = 0; k < n; ++k)
        rates[k] = only(!open, rates[k]);
      for (int pass = 0; pass < threshold::most_picard_passes; ++pass) {
        respond(open);
        open = open && !balance.is_balanced();
        if (!any_of(open))
          break;
        approach<true>([](const ShearLaw &) { return FrozenShear(); }, open);
      }
      return !open;
    } else {
      // A hasty step can reach shear rates at which rounding puts σ on a branch that is not
      // positive.
      const auto is_sound = [&](int k) {
        Mask<Number> sound(true);
        for (const ModeStep &mode : modes)
          sound = sound && is_admissible(mode.steps[k].sigma, 0);
        return sound;
      };
      return balance.insist_on_newton(
          respond, find_step, open, is_sound, [&](int k, const Mask<Number> &solved) {
            for (ModeStep &mode : modes) {
              mode.steps[k].sigma = select(solved, mode.steps[k].sigma, mode.steps[k].start);
              law_of(mode.law).guess(mode.steps[k]);
            }
          });
    }
  }

  [[gnu::noinline, gnu::flatten]] void find_viscosities(Turned<Number> &turned) const {
    const Mask<Number> is_steep = turned.share > 0.0;
    std::fill_n(turned.viscosities.begin(), n, 0.0);
    if (!any_of(is_steep))
      return;
    for (const ModeStep &mode : modes)
      for (int k = 0; k < n; k += 2) {
        static_assert(most_layers % 2 == 0);
        const Number viscous = mode.viscous_share(turned.share);
        const std::array<Number, 2> lost = side_by_side(
            [&](const auto &rate, const auto &share) {
              return mode.law.lost_viscosity(rate, share);
            },
            std::array{balance.felt(k, norm(balance.unknowns[k])), norm(balance.unknowns[k + 1])},
            std::array{viscous, viscous});
        unrolled<2>([&](int i) {
          turned.viscosities[k + i] += only(is_steep && Mask<Number>(k + i < n), lost[i]);
        });
      }
  }

  ShearBalance<dim, Number> &balance;
  const int n;
  std::vector<ModeStep> modes;
  PerLayer<Slope> resistances; ///< Δt ∂τ/∂γ
  DenseSystem<Slope, most_layers> tangent;
};

} // namespace viscoflume::internal
