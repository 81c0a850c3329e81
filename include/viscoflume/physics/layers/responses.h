#pragma once

// The stress with which one layer of a polymer answers a shear in an implicit Euler step, law by
// law.

#include <viscoflume/physics/layers/shear_balance.h>
#include <viscoflume/physics/layers/shear_law.h>
#include <viscoflume/physics/layers/sheared.h>

namespace viscoflume::internal {

/// The stress at a shear rate, and its derivative.
template <int dim, typename Number>
struct Response {
  Vector<dim, Number> stress;
  Block<dim, Number> slope;
};

/// The implicit Euler step of σ' = shearing(σ, γ) + rate(σ)/λ in one layer, for trial values of γ.
/// Each gives an admissible σ, whatever the step.
template <int dim, typename Number>
struct PolymerStep {
  using Sigma = Sheared<dim, Number>;
  using Shear = Vector<dim, Number>;

  Sigma start;
  Sigma sigma;   ///< at the end, for the last trial. At first a guess
  Number factor; ///< the same of z, for a law that has one

  /// The solution of a σ − shearing(σ, strain) = right.
  static Sigma solve(const Sigma &right, const Shear &strain, const Number &inverse_a) {
    Sigma x;
    x.s = inverse_a * multiply_add(inverse_a * right.plane.zz, strain, right.s);
    x.plane = inverse_a * (right.plane + symmetric_product(strain, x.s));
    return x;
  }

  static Shear axis(int j, const Number &length) {
    return tabulate<Shear>([&](int d) { return d == j ? length : Number(0.0); });
  }
};

// Each law below has pull(step, γ, Δt, Δt/λ, active), and unless it is linear the costlier
// respond(). They return the stress over G, and move the step's σ on in the active lanes.

/// λ σ' = I − σ
struct MaxwellShear {
  static constexpr bool is_linear = true;

  template <int dim, typename Number>
  void guess(PolymerStep<dim, Number> & /*step*/) const {}

  template <int dim, typename Number>
  Traction<dim, Number> pull(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                             const Number &dt, const Number &r,
                             const Mask<Number> & /*active*/) const {
    using Sigma = Sheared<dim, Number>;
    const Number keep = 1.0 / (1.0 + r);
    step.sigma = step.solve(step.start + Sigma::isotropic(r), dt * rate, keep);
    return {step.sigma.s, dt * keep * step.sigma.plane.zz};
  }
};

/// λ σ' = z (I − σ), with the z that the step has.
struct FrozenShear {
  template <int dim, typename Number>
  Traction<dim, Number> pull(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                             const Number &dt, const Number &r, const Mask<Number> &active) const {
    PolymerStep<dim, Number> trial = step;
    const auto traction = MaxwellShear().pull(trial, rate, dt, Number(r * step.factor), active);
    step.sigma = select(active, trial.sigma, step.sigma);
    return traction;
  }
};

/// A law λ σ' = α I − z σ in which z is a function of one measure m(σ), and α is 1 or z. For a
/// given z the step is linear, so Newton's method has only z to find.
template <typename Law>
struct ScalarShear {
  static constexpr bool is_linear = false;
  Law law;
  double tolerance; ///< of σ, relative. Newton's method leaves the square of its last change

  template <int dim, typename Number>
  void guess(PolymerStep<dim, Number> &step) const {
    step.factor = law.factor(law.measure(step.sigma))[0];
  }

  template <int dim, typename Number>
  Traction<dim, Number> pull(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                             const Number &dt, const Number &r, const Mask<Number> &active) const {
    const Solved<dim, Number> end = find_factor(step, dt * rate, r, active);
    return {end.f * end.sigma.s, end.f * dt * end.keep * end.sigma.plane.zz};
  }

  template <int dim, typename Number>
  Response<dim, Number> respond(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                                const Number &dt, const Number &r,
                                const Mask<Number> &active) const {
    const Solved<dim, Number> end = find_factor(step, dt * rate, r, active);
    std::array<Vector<dim, Number>, dim> columns;
    unrolled<dim>([&](int j) {
      const auto by_rate = step.solve(shearing(end.sigma, step.axis(j, dt)), dt * rate, end.keep);
      const Number dz = end.z_by_m * law.change(end.sigma, end.m, by_rate);
      columns[j] = end.f * (by_rate.s + dz * end.by_z.s);
      if constexpr (Law::is_spring)
        columns[j] = columns[j] + dz * end.sigma.s;
    });
    return {end.f * end.sigma.s,
            Block<dim, Number>::of([&](int i, int j) { return columns[j][i]; })};
  }

private:
  template <int dim, typename Number>
  struct Solved {
    Sheared<dim, Number> sigma, by_z; ///< and its derivative
    Number f;                         ///< the factor of the stress
    Number keep, m, z_by_m;           ///< 1/(1 + r z), the measure, and as crossing() gives it
  };

  template <int dim, typename Number>
  Solved<dim, Number> find_factor(PolymerStep<dim, Number> &step, const Vector<dim, Number> &strain,
                                  const Number &r, const Mask<Number> &active) const {
    using Sigma = Sheared<dim, Number>;
    Number z = step.factor, low(0.0), high(std::numeric_limits<double>::max());
    for (int iteration = 0;; ++iteration) {
      const Number keep = 1.0 / (1.0 + r * z);
      Sigma sigma = step.solve(step.start + Sigma::isotropic(Law::is_spring ? r : Number(r * z)),
                               strain, keep);
      const Sigma by_z =
          step.solve(r * (Sigma::isotropic(Law::is_spring ? 0.0 : 1.0) - sigma), strain, keep);
      const Number m = law.measure(sigma), m_by_z = law.change(sigma, m, by_z);
      const std::array<Number, 2> crossing = law.crossing(z, m, m_by_z);
      const Number &next = crossing[0], &z_by_m = crossing[1];
      const Number change = (next - z) * r * keep;
      const Mask<Number> goes_on = active && change * change > tolerance;
      if (any_of(goes_on) && iteration < threshold::most_column_iterations) {
        low = select(next > z, z, low);
        high = select(next > z, high, z);
        z = select(goes_on, select(next > low && next < high, next, Number(0.5 * (low + high))), z);
        continue;
      }

      sigma = multiply_add(next - z, by_z, sigma);
      step.sigma = select(active, sigma, step.sigma);
      step.factor = select(active, greater(next, Number(0.0)), step.factor);
      return {sigma, by_z, Law::is_spring ? next : Number(1.0), keep, m, z_by_m};
    }
  }
};

// The laws of ScalarShear. factor(m) is z and its derivative. crossing(z, m, m') is where the law
// meets the line m + m' (z_new − z), and the derivative of that place by m.

struct OfTrace {
  template <int dim, typename Number>
  static Number measure(const Sheared<dim, Number> &sigma) {
    return trace(sigma.plane) - double{Conformation<dim>::n_diagonal};
  }

  template <int dim, typename Number>
  static Number change(const Sheared<dim, Number> & /*sigma*/, const Number & /*measure*/,
                       const Sheared<dim, Number> &step) {
    return trace(step.plane);
  }
};

template <typename Law, typename Number>
std::array<Number, 2> tangent_crossing(const Law &law, const Number &z, const Number &m,
                                       const Number &slope) {
  const auto [value, derivative] = law.factor(m);
  const Number weight = 1.0 / (1.0 - lesser(Number(derivative * slope), Number(0.5)));
  return {z + weight * (value - z), weight * derivative};
}

/// z is Peterlin's factor.
struct FeneFactor : OfTrace {
  static constexpr bool is_spring = true; ///< α = 1, and the stress has the factor z
  double inverse_ell, relaxed_slack;      ///< the slack at σ = I

  template <typename Number>
  std::array<Number, 1> factor(const Number &m) const {
    return {1.0 / greater(Number(relaxed_slack - inverse_ell * m), Number(1e-15))};
  }

  template <typename Number>
  std::array<Number, 2> crossing(const Number &z, const Number &m, const Number &slope) const {
    const Number a = positive_part(Number(-inverse_ell * slope));
    const auto [f, root] =
        positive_root(a, Number(relaxed_slack - inverse_ell * m - a * z), Number(1.0));
    return {f, inverse_ell * f / root};
  }
};

struct PttFactor : OfTrace {
  static constexpr bool is_spring = false;
  double epsilon;

  template <typename Number>
  std::array<Number, 2> factor(const Number &m) const {
    return {1.0 + epsilon * m, epsilon};
  }

  template <typename Number>
  std::array<Number, 2> crossing(const Number &z, const Number &m, const Number &slope) const {
    return tangent_crossing(*this, z, m, slope);
  }
};

/// z = (t − τ_y/G)₊^(1/n)/t, where t stands for the size e of the deviator (Saramito 2009).
struct SaramitoFactor {
  static constexpr bool is_spring = false;
  Saramito gel;
  double exponent; ///< 1/n

  template <int dim, typename Number>
  static Number measure(const Sheared<dim, Number> &sigma) {
    return sqrt(squared(sigma)) + 1e-100;
  }

  template <int dim, typename Number>
  static Number change(const Sheared<dim, Number> &sigma, const Number &measure,
                       const Sheared<dim, Number> &step) {
    return (Saramito::deviator_product(sigma.plane, Number(1.0), step.plane, Number(0.0)) +
            dot(sigma.s, step.s)) *
           (1.0 / measure); // the inverse that factor() takes too, so that one division serves both
  }

  template <typename Number>
  std::array<Number, 2> factor(const Number &e) const {
    const Number squared = gel.size_over_strain_squared(e), ratio = sqrt(squared), t = e / ratio;
    const Mask<Number> flows = t > gel.yield_strain;
    const Number excess = select(flows, Number(t - gel.yield_strain), Number(1.0));
    const Number fluidity = only(flows, power(excess, exponent - 1)), inverse = 1.0 / e;
    const Number z = fluidity * excess * (ratio * inverse);
    return {z, (exponent * fluidity - z) * inverse * squared / (2.0 * squared - 1.0)};
  }

  template <typename Number>
  std::array<Number, 2> crossing(const Number &z, const Number &m, const Number &slope) const {
    return tangent_crossing(*this, z, m, slope);
  }

private:
  template <int dim, typename Number>
  static Number squared(const Sheared<dim, Number> &sigma) {
    return Saramito::deviator_product(sigma.plane, Number(1.0), sigma.plane, Number(1.0)) +
           dot(sigma.s, sigma.s);
  }
};

/// The step is a Riccati equation. All iterates of Kleinman's method are positive definite, if its
/// start makes a stable matrix, as σ = I does.
struct GiesekusShear {
  static constexpr bool is_linear = false;
  double mobility;
  double tolerance; ///< of σ, relative

  template <int dim, typename Number>
  void guess(PolymerStep<dim, Number> & /*step*/) const {}

  template <int dim, typename Number>
  Traction<dim, Number> pull(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                             const Number &dt, const Number &r, const Mask<Number> &active) const {
    iterate(step, rate, dt, r, active);
    return {step.sigma.s, dt / (1.0 + r) * step.sigma.plane.zz};
  }

  template <int dim, typename Number>
  Response<dim, Number> respond(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                                const Number &dt, const Number &r,
                                const Mask<Number> &active) const {
    const Lyapunov<dim + 1, Number> equation = iterate(step, rate, dt, r, active);
    std::array<Vector<dim, Number>, dim> columns;
    unrolled<dim>([&](int j) {
      const auto stretching = shearing(step.sigma, step.axis(j, dt / (1.0 + r)));
      columns[j] = as_sheared(equation.solve(as_matrix(stretching))).s;
    });
    return {step.sigma.s, Block<dim, Number>::of([&](int i, int j) { return columns[j][i]; })};
  }

private:
  /// Returns the equation of the last iterate.
  template <int dim, typename Number>
  Lyapunov<dim + 1, Number> iterate(PolymerStep<dim, Number> &step, const Vector<dim, Number> &rate,
                                    const Number &dt, const Number &r,
                                    const Mask<Number> &active) const {
    using Matrix = Block<dim + 1, Number>;
    const Number keep = 1.0 / (1.0 + r), relaxed = r * keep, a = mobility * relaxed;
    const Matrix known = keep * as_matrix(step.start) + Matrix::isotropic(relaxed - a);
    const Matrix linear = Matrix::of([&](int i, int j) -> Number {
      return i == j ? 0.5 - a : j == dim ? -keep * dt * rate[i] : 0.0;
    });
    Matrix sigma = as_matrix(step.sigma);
    Mask<Number> goes_on = active;
    for (int iteration = 0;; ++iteration) {
      Lyapunov equation(multiply_add(a, sigma, linear));
      if (iteration == 0 && !all_of(equation.is_stable())) [[unlikely]] {
        sigma = select(equation.is_stable(), sigma, Matrix::isotropic(1.0));
        equation = Lyapunov(multiply_add(a, sigma, linear));
      }
      const Matrix next = equation.solve(multiply_add(a, product(sigma, sigma), known)),
                   change = next - sigma;
      const Number left_over = a * sum_of_diagonal(product(change, change));
      goes_on = goes_on && left_over > tolerance * sum_of_diagonal(next);
      if (!any_of(goes_on) || iteration == threshold::most_column_iterations) {
        step.sigma = select(active, as_sheared(next), step.sigma);
        return equation;
      }
      sigma = as_matrix(select(goes_on, as_sheared(next), as_sheared(sigma)));
    }
  }
};

/// Calls use(law_of), where law_of(mode) is the one of these that a mode has. All modes have the
/// same kind as the first.
template <typename Use>
auto with_polymer_of(const ShearLaw &first, double tolerance, const Use &use) {
  if (std::holds_alternative<Giesekus>(first.relaxation))
    return use([=](const ShearLaw &mode) {
      return GiesekusShear{std::get<Giesekus>(mode.relaxation).mobility, tolerance};
    });
  if (std::holds_alternative<PhanThienTanner>(first.relaxation))
    return use([=](const ShearLaw &mode) {
      return ScalarShear<PttFactor>{{{}, std::get<PhanThienTanner>(mode.relaxation).epsilon},
                                    tolerance};
    });
  if (const auto *const solid = std::get_if<Saramito>(&first.relaxation))
    return use(
        [law = SaramitoFactor{*solid, 1 / first.plastic.flow_index}, tolerance](const ShearLaw &) {
          return ScalarShear<SaramitoFactor>{law, tolerance};
        });
  if (const double inverse_ell = 1 / first.polymer.extensibility; inverse_ell > 0)
    return use([law = FeneFactor{{}, inverse_ell, 1 - (first.dim + 1) * inverse_ell},
                tolerance](const ShearLaw &) {
      return ScalarShear<FeneFactor>{law, tolerance};
    });
  return use([](const ShearLaw &) { return MaxwellShear(); });
}

} // namespace viscoflume::internal
