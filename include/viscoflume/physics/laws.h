#pragma once

// The relaxation laws λ σ' = rate(σ) that ship beside FENE-P. All act on the Maxwell spring, and
// have in closed form the implicit step: the solution of keep (σ − start) = pull rate(σ), where
// keep + pull = 1.

#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/state.h>

#include <variant>

namespace viscoflume::internal {

/// The root x ≥ 0 of a x² + b x = c for a, c ≥ 0 and any b, and the root of its discriminant.
template <typename Number>
std::array<Number, 2> positive_root(const Number &a, const Number &b, const Number &c) {
  const Number d = sqrt(b * b + 4.0 * a * c);
  const Mask<Number> rises = b > 0.0;
  return {select(rises, Number(2.0 * c), Number(d - b)) /
              select(rises, Number(b + d), Number(2.0 * a)),
          d};
}

/// λ σ' = −(σ − I) − α (σ − I)²
struct Giesekus {
  double mobility;

  template <int dim, typename Number>
  Conformation<dim, Number> rate(const Conformation<dim, Number> &sigma) const {
    const auto deficit = Conformation<dim, Number>::isotropic(1.0) - sigma;
    return deficit - mobility * square(deficit);
  }

  /// a σ² + b σ = C holds for each eigenvalue.
  template <int dim, typename Number>
  Conformation<dim, Number> step(const Conformation<dim, Number> &start, const Number &keep,
                                 const Number &pull) const {
    using Sigma = Conformation<dim, Number>;
    const Number a = pull * mobility, b = 1.0 - 2.0 * a;
    const Sigma C = keep * start + Sigma::isotropic(pull * (1 - mobility));
    const Number zz = positive_root(a, b, C.zz)[0];
    if constexpr (dim == 1) {
      return {positive_root(a, b, C.xx)[0], zz};
    } else {
      const Number half_gap = 0.5 * (C.xx - C.yy);
      const Number high = 0.5 * (C.xx + C.yy) + sqrt(half_gap * half_gap + C.xy * C.xy);
      const Number low = (C.xx * C.yy - C.xy * C.xy) / (high + tiny);
      const auto [least, d_low] = positive_root(a, b, low);
      // σ is linear in C, along the secant between the two eigenvalues.
      const Number slope = 2.0 / (positive_root(a, b, high)[1] + d_low + tiny);
      return {least + slope * (C.xx - low), slope * C.xy, least + slope * (C.yy - low), zz};
    }
  }
};

/// Linear Phan-Thien–Tanner: λ σ' = −(1 + ε tr(σ − I)) (σ − I)
struct PhanThienTanner {
  double epsilon;

  template <int dim, typename Number>
  Conformation<dim, Number> rate(const Conformation<dim, Number> &sigma) const {
    const auto deficit = Conformation<dim, Number>::isotropic(1.0) - sigma;
    return (1.0 - epsilon * trace(deficit)) * deficit;
  }

  /// The trace solves a quadratic, and then each component is linear.
  template <int dim, typename Number>
  Conformation<dim, Number> step(const Conformation<dim, Number> &start, const Number &keep,
                                 const Number &pull) const {
    constexpr double n = Conformation<dim>::n_diagonal;
    const double at_zero = 1 - n * epsilon;
    const Number stretch =
        positive_root(Number(pull * epsilon), Number(1.0 - 2 * n * epsilon * pull),
                      Number(keep * trace(start) + n * at_zero * pull))[0];
    const Number z = pull * (at_zero + epsilon * stretch);
    return 1.0 / (keep + z) * (keep * start + Conformation<dim, Number>::isotropic(z));
  }
};

/// λ σ' = −(1 − e_y/e)₊ (σ − I), where e is the size of the deviator of σ − I in three dimensions.
/// A steady shear with σxz = t has e² = t² + 4t⁴/3. So that the gel yields at its measured stress,
/// e_y is that of t = τ_y/G. The published model leaves out the second term.
struct Saramito {
  static constexpr double by_shear_stress = 4.0 / 3, by_deviator = 0;

  double yield_strain;                ///< τ_y/G
  double normal_weight = by_deviator; ///< of t⁴
  double yield_size = yield_strain * std::sqrt(1 + normal_weight * yield_strain * yield_strain);

  /// (e/t)², for the t that stands for e.
  template <typename Number>
  Number size_over_strain_squared(const Number &e) const {
    return 0.5 + sqrt(0.25 + normal_weight * e * e);
  }

  /// Half of the inner product of the deviators of two tensors. In 1D they need their yy.
  template <int dim, typename Number>
  static Number deviator_product(const Conformation<dim, Number> &s, Number s_yy,
                                 const Conformation<dim, Number> &t, Number t_yy) {
    Number shear(0.0);
    if constexpr (dim == 2) {
      s_yy = s.yy;
      t_yy = t.yy;
      shear = s.xy * t.xy;
    }
    return ((s.xx - s_yy) * (t.xx - t_yy) + (s_yy - s.zz) * (t_yy - t.zz) +
            (s.zz - s.xx) * (t.zz - t.xx)) *
               (1.0 / 6) +
           shear;
  }

  /// min(e_y/e, 1)
  template <int dim, typename Number>
  Number unyielded(const Conformation<dim, Number> &s) const {
    const Number strain = sqrt(deviator_product(s, Number(1.0), s, Number(1.0)));
    return yield_size / greater(strain, Number(yield_size + tiny));
  }

  template <int dim, typename Number>
  Conformation<dim, Number> rate(const Conformation<dim, Number> &sigma) const {
    return (1.0 - unyielded(sigma)) * (Conformation<dim, Number>::isotropic(1.0) - sigma);
  }

  /// σ − I keeps its direction, and e relaxes toward e_y.
  template <int dim, typename Number>
  Conformation<dim, Number> step(const Conformation<dim, Number> &start, const Number &keep,
                                 const Number &pull) const {
    const Number y = unyielded(start);
    return select(
        y < 1.0, (keep + pull * y) * start + Conformation<dim, Number>::isotropic(pull * (1.0 - y)),
        start);
  }
};

/// The first stands for FENE-P and Maxwell.
using ShippedLaw = std::variant<std::monostate, Giesekus, PhanThienTanner, Saramito>;

} // namespace viscoflume::internal
