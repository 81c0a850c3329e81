#pragma once

#include <viscoflume/physics/admissible.h>
#include <viscoflume/physics/implicit_law.h>

#include <Sacado_Fad_SFad.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>

namespace viscoflume {

namespace internal {

/// Takes the implicit step of a rate by Newton's method, with the Jacobian from Sacado.
template <int dim, typename Rate>
class NewtonLaw final : public ImplicitLaw<dim> {
public:
  explicit NewtonLaw(Rate given) : rate_of(std::move(given)) {}

  Conformation<dim> rate(const Conformation<dim> &sigma) const override { return rate_of(sigma); }

  /// Solves (1 − θ)(σ − start) = θ rate(σ) with θ = r/(1 + r). If Newton's method fails, it follows
  /// the solution from θ = 0, where σ = start, in ever smaller strides.
  Conformation<dim> implicit_step(const Conformation<dim> &start, double r,
                                  double inverse_ell) const override {
    const double goal = std::isinf(r) ? 1 : r / (1 + r);
    Conformation<dim> sigma = start;
    double reached = 0, stride = goal;
    const int most_attempts = is_admissible(start, inverse_ell) ? 400 : 0;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const double theta = std::min(goal, reached + stride);
      if (const auto solution = newton(start, sigma, theta, inverse_ell)) {
        if (theta == goal)
          return *solution;
        sigma = *solution;
        reached = theta;
        stride *= 2;
      } else {
        stride /= 4;
      }
    }
    return Conformation<dim>::isotropic(std::numeric_limits<double>::quiet_NaN());
  }

private:
  static constexpr int n = Conformation<dim>::n_components;
  using Dual = Sacado::Fad::SFad<double, n>;
  using System = std::array<std::array<double, n + 1>, n>; ///< a matrix and its right-hand side

  std::optional<Conformation<dim>> newton(const Conformation<dim> &start, Conformation<dim> sigma,
                                          double theta, double inverse_ell) const {
    constexpr int most_iterations = 60, most_halvings = 30;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const auto rates =
          rate_of(tabulate<Conformation<dim, Dual>>([&](int i) { return Dual(n, i, sigma[i]); }));
      System system;
      for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j)
          system[i][j] = (i == j ? 1 - theta : 0) - theta * rates[i].dx(j);
        system[i][n] = theta * rates[i].val() - (1 - theta) * (sigma[i] - start[i]);
      }
      Conformation<dim> change = solve(system);
      // Convergence is quadratic, so a change of this relative size leaves only rounding.
      constexpr double small = 1e-8;
      const bool converged = is_admissible(sigma + (1 / small) * change, inverse_ell) &&
                             is_admissible(sigma - (1 / small) * change, inverse_ell);
      const bool stalled =
          is_admissible(sigma + 1e15 * change, 0) && is_admissible(sigma - 1e15 * change, 0);
      for (int halving = 0; !is_admissible(sigma + change, inverse_ell); ++halving) {
        if (halving == most_halvings)
          return std::nullopt;
        change = 0.5 * change;
      }
      sigma = sigma + change;
      if (converged || stalled)
        return sigma;
    }
    return std::nullopt;
  }

  /// Gauss–Jordan elimination with row pivoting: a library call costs more than these few numbers.
  static Conformation<dim> solve(System &system) {
    for (int column = 0; column < n; ++column) {
      for (int row = column + 1; row < n; ++row)
        if (std::abs(system[row][column]) > std::abs(system[column][column]))
          std::swap(system[row], system[column]);
      for (int row = 0; row < n; ++row) {
        const double factor = row == column ? 0 : system[row][column] / system[column][column];
        for (int j = column + 1; j <= n; ++j)
          system[row][j] -= factor * system[column][j];
      }
    }
    return tabulate<Conformation<dim>>([&](int i) { return system[i][n] / system[i][i]; });
  }

  Rate rate_of;
};

} // namespace internal

/// Makes the law λ σ' = rate(σ). `rate` takes and returns a Conformation<dim, Number>, for double
/// and for a type that carries derivatives. It should vanish at the spring's equilibrium.
template <int dim, typename Rate>
RelaxationLaw<dim> make_relaxation_law(Rate rate) {
  return std::make_shared<internal::NewtonLaw<dim, Rate>>(std::move(rate));
}

} // namespace viscoflume
