#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/laws.h>
#include <viscoflume/physics/newton_step.h>
#include <viscoflume/physics/thresholds.h>

#include <numbers>

namespace viscoflume::internal {

/// γ of Alexander's two-stage method.
inline constexpr double two_stage_share = 1 - 1 / std::numbers::sqrt2;

/// The source step λ σ' = rate(σ): a shipped law in closed form, or a user's by Newton's method.
template <int dim>
class Relaxation {
public:
  /// A user's law comes before the shipped one, and must outlive this object.
  explicit Relaxation(const FluidParameters &parameters,
                      const ImplicitLaw<dim> *users_law = nullptr, ShippedLaw shipped_law = {})
      : fluid(parameters), inverse_lambda(std::min(1 / parameters.relaxation_time, 1 / tiny)),
        law(users_law), shipped(users_law == nullptr ? shipped_law : ShippedLaw()) {}

  bool acts() const { return inverse_lambda > 0; }

  /// FENE-P: I − f σ.
  template <typename Number>
  Conformation<dim, Number> rate(const Conformation<dim, Number> &sigma) const {
    if (law != nullptr)
      return users_rate(sigma);
    if (shipped.index() != 0)
      return of_shipped([&](const auto &other) { return other.rate(sigma); });
    return Conformation<dim, Number>::isotropic(Number(1.0)) - fluid.peterlin(sigma) * sigma;
  }

  /// 1/f_c². FENE-P's implicit step brings back any σ > 0, even from beyond full stretch. So in a
  /// step of at least this length, transport may treat the spring as if it stiffened no further
  /// beyond f = f_c, and the energy inequality still holds. 0 is a spring that locks.
  double critical_slack_squared(double dt) const {
    const double r = dt * inverse_lambda;

    if (law != nullptr || fluid.inverse_ell == 0 || r < threshold::least_relaxation)
      return 0;
    return std::min({r, 0.25, fluid.sigma_equilibrium * fluid.sigma_equilibrium});
  }

  /// The bound on the change of F in an implicit step that ends at `state`: Δt D, less what a
  /// softened spring may have used of it. It is never positive.
  template <typename Number>
  Number energy_change_bound(const State<dim, Number> &state, double dt,
                             double inverse_fc_squared = 0) const {
    const double r = dt * inverse_lambda;
    // Past this, I − f σ is rounding noise, which r would blow up; zero is a bound too.
    constexpr double stiffest = 1e12;
    if (r > stiffest)
      return Number(0.0);
    const Number bound = r * fluid.dissipation(state, rate(state.sigma));
    if (inverse_fc_squared == 0)
      return bound;
    const Number beyond =
        positive_part(Number(std::sqrt(inverse_fc_squared) * fluid.peterlin(state.sigma) - 1.0));
    return bound + fluid.G / (2 * fluid.k * fluid.inverse_ell) * state.h * beyond * beyond;
  }

  /// The implicit Euler step from σ, the paper's (12). It is admissible for any Δt/λ.
  template <typename Number, typename Time>
  Conformation<dim, Number> first_order(const Conformation<dim, Number> &sigma,
                                        const Time &dt) const {
    const Time r = dt * inverse_lambda;
    if (law != nullptr) [[unlikely]]
      return NewtonStep<dim, Number>(*law, sigma, fluid.inverse_ell).solve(r);
    if (shipped.index() != 0) [[unlikely]]
      return shipped_step(sigma, Number(r));
    return toward_equilibrium(sigma, r);
  }

  /// FENE-P's implicit Euler step of so many relaxation times.
  template <typename Number, typename Time>
  Conformation<dim, Number> toward_equilibrium(const Conformation<dim, Number> &sigma,
                                               const Time &times) const {
    // σ_new = (σ + r I) 2/(1 + r + y + √((1 + r + y)² − 4y)), with y = tr(σ + r I)/ℓ. The root's
    // argument is written as a sum of non-negative terms, so that it keeps its digits near full
    // stretch.
    constexpr double endless = 1e100; // ends at equilibrium as infinity would, and has a square
    const Time r = lesser(times, Time(endless)), grown = 1.0 + r;
    const auto pulled = sigma + Conformation<dim, Number>::isotropic(Number(r));
    const Number y = trace(pulled) * fluid.inverse_ell;
    const Number factor =
        fluid.inverse_ell == 0
            ? Number(1.0 / grown)
            : Number(2.0 / (grown + y + sqrt((grown - y) * (grown - y) + 4.0 * r * y)));
    return select(at_equilibrium(sigma), sigma, factor * pulled);
  }

  /// A second-order step in which transport alone would lead from `before` to `after`: Alexander's
  /// L-stable two-stage method with transport as a constant forcing, which gives the right viscous
  /// stress when Δt ≫ λ. Where its second stage is not admissible, the step is of first order.
  template <typename Number>
  Conformation<dim, Number> second_order(const Conformation<dim, Number> &before,
                                         const Conformation<dim, Number> &after,
                                         const Number &dt) const {
    constexpr double gamma = two_stage_share;
    const auto forced = before + Number(gamma) * (after - before);
    const auto stage = after + Number(1 / gamma - 1) * (first_order(forced, gamma * dt) - forced);
    const Mask<Number> usable = is_admissible(stage, law == nullptr ? 0 : fluid.inverse_ell);
    const auto sigma = first_order(select(usable, stage, after), gamma * dt);
    return all_of(usable) ? sigma : select(usable, sigma, first_order(after, dt));
  }

  /// Whether relaxation leaves σ as it is, to the last bit and for every Δt.
  template <typename Number>
  Mask<Number> steady(const Conformation<dim, Number> &sigma) const {
    if (const auto *const solid = std::get_if<Saramito>(&shipped))
      return at_equilibrium(sigma) || solid->unyielded(sigma) == 1.0;
    return at_equilibrium(sigma);
  }

  /// Ends a relaxation that has only rounding left to do, at which it would stall.
  template <typename Number>
  Conformation<dim, Number> finished(const Conformation<dim, Number> &sigma) const {
    const auto equilibrium = fluid.template equilibrium<Number>();
    return select(trace(square(sigma - equilibrium)) <
                      threshold::relaxed_distance * threshold::relaxed_distance,
                  equilibrium, sigma);
  }

  template <typename Number>
  Mask<Number> at_equilibrium(const Conformation<dim, Number> &sigma) const {
    const auto equilibrium = fluid.template equilibrium<Number>();
    Mask<Number> equal(true);
    unrolled<2 * dim>([&](int i) { equal = equal && sigma[i] == equilibrium[i]; });
    return equal;
  }

private:
  /// 1/(1 + r) and r/(1 + r), for r up to infinity.
  template <typename Time>
  static std::array<Time, 2> shares(const Time &r) {
    const Time keep = 1.0 / (1.0 + r);
    return {keep, select(r > 1.0, Time(1.0 - keep), Time(r * keep))};
  }

  template <typename Function>
  auto of_shipped(const Function &function) const {
    if (const auto *const giesekus = std::get_if<Giesekus>(&shipped))
      return function(*giesekus);
    if (const auto *const ptt = std::get_if<PhanThienTanner>(&shipped))
      return function(*ptt);
    return function(std::get<Saramito>(shipped));
  }

  template <typename Number>
  [[gnu::noinline, gnu::flatten]] Conformation<dim, Number>
  shipped_step(Conformation<dim, Number> sigma, Number r) const {
    const std::array<Number, 2> share = shares(r);
    return select(at_equilibrium(sigma), sigma, of_shipped([&](const auto &other) {
                    return other.step(sigma, share[0], share[1]);
                  }));
  }

  template <typename Number>
  [[gnu::noinline]] Conformation<dim, Number> users_rate(Conformation<dim, Number> sigma) const {
    std::array<Conformation<dim>, n_lanes<Number>> results;
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      results[k] = law->rate(tabulate<Conformation<dim>>([&](int i) { return lane(sigma[i], k); }));
    return tabulate<Conformation<dim, Number>>(
        [&](int i) { return from_lanes<Number>([&](unsigned k) { return results[k][i]; }); });
  }

  Fluid<dim> fluid;
  double inverse_lambda; ///< finite, so that a step of length 0 does nothing
  const ImplicitLaw<dim> *law;
  ShippedLaw shipped;
};

} // namespace viscoflume::internal
