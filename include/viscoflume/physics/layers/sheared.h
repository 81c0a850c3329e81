#pragma once

// The conformation of a layer, which has the shear components s = (σxz, σyz) too.
//
// A layer stores not s but its correlation c, with s = √σzz √σ_h c. The whole σ is positive
// definite if the rest of it is and |c| < 1. No horizontal motion changes |c|, and the free energy
// is that of the rest plus a convex function of c. So the step of one layer need not know of the
// shear: c travels with the fluid like a dye.

#include <viscoflume/numerics/block.h>
#include <viscoflume/physics/fluid.h>

namespace viscoflume::internal {

template <int dim, typename NumberType = double>
struct Sheared {
  using Number = NumberType;
  static constexpr int n_plane = Conformation<dim>::n_components, n_components = n_plane + dim;

  Conformation<dim, Number> plane;
  Vector<dim, Number> s;

  static Sheared isotropic(const Number &value) {
    return {Conformation<dim, Number>::isotropic(value), {}};
  }

  Number &operator[](int i) { return i < n_plane ? plane[i] : s[i - n_plane]; }
  const Number &operator[](int i) const { return i < n_plane ? plane[i] : s[i - n_plane]; }
};

/// A positive multiple of √σ_h in 2D: σ_h + √(det σ_h) I.
template <typename Number>
Block<2, Number> horizontal_root(const Conformation<2, Number> &sigma) {
  const Number area = sqrt(horizontal_determinant(sigma));
  return {{sigma.xx + area, sigma.xy, sigma.xy, sigma.yy + area}};
}

/// √σzz √σ_h
template <int dim, typename Number>
Block<dim, Number> shear_scale(const Conformation<dim, Number> &sigma) {
  if constexpr (dim == 1) {
    return {{sqrt(sigma.xx * sigma.zz)}};
  } else {
    const Block<2, Number> root = horizontal_root(sigma);
    return Number(sqrt(sigma.zz / sum_of_diagonal(root))) * root;
  }
}

template <int dim, typename Number>
Sheared<dim, Number> with_correlation(const Conformation<dim, Number> &plane,
                                      const Vector<dim, Number> &c) {
  return {plane, product(shear_scale(plane), c)};
}

template <int dim, typename Number>
Vector<dim, Number> correlation_of(const Sheared<dim, Number> &sigma) {
  return product(inverted(shear_scale(sigma.plane)), sigma.s);
}

/// What the shear adds to Fluid::elastic_energy().
template <int dim, typename Number>
Number shear_energy(double modulus, const Vector<dim, Number> &c) {
  return -0.5 * modulus * log(Number(1.0 - dot(c, c)));
}

/// The rate at which a horizontal flow turns c: that of the rotation in the polar form of L √σ_h.
template <typename Number>
Number spin_of_correlation(const Conformation<2, Number> &sigma,
                           const VelocityGradient<2, Number> &gradient) {
  const Block<2, Number> root = horizontal_root(sigma);
  const auto moved =
      product(Block<2, Number>::of([&](int i, int j) { return gradient[j][i]; }), root);
  return (moved(1, 0) - moved(0, 1)) / sum_of_diagonal(root);
}

/// With z last.
template <int dim, typename Number>
Block<dim + 1, Number> as_matrix(const Sheared<dim, Number> &sigma) {
  const auto &[p, s] = sigma;
  if constexpr (dim == 1)
    return {{p.xx, s[0], s[0], p.zz}};
  else
    return {{p.xx, p.xy, s[0], p.xy, p.yy, s[1], s[0], s[1], p.zz}};
}

template <int n, typename Number>
Sheared<n - 1, Number> as_sheared(const Block<n, Number> &m) {
  if constexpr (n == 2)
    return {{m(0, 0), m(1, 1)}, {{m(0, 1)}}};
  else
    return {{m(0, 0), m(0, 1), m(1, 1), m(2, 2)}, {{m(0, 2), m(1, 2)}}};
}

template <int dim, typename Number>
Number determinant(const Sheared<dim, Number> &sigma) {
  const auto matrix = as_matrix(sigma);
  return product(matrix, adjugate(matrix))[0];
}

/// σ > 0 and tr σ < ℓ.
template <int dim, typename Number>
Mask<Number> is_admissible(const Sheared<dim, Number> &sigma, double inverse_ell) {
  return is_admissible(sigma.plane, inverse_ell) && determinant(sigma) > 0.0;
}

/// v sᵀ + s vᵀ in the horizontal components.
template <int dim, typename Number>
Conformation<dim, Number> symmetric_product(const Vector<dim, Number> &v,
                                            const Vector<dim, Number> &s) {
  if constexpr (dim == 1)
    return {2.0 * v[0] * s[0], 0.0};
  else
    return {2.0 * v[0] * s[0], v[0] * s[1] + v[1] * s[0], 2.0 * v[1] * s[1], 0.0};
}

/// σ' in the shear ∂z u = γ.
template <int dim, typename Number>
Sheared<dim, Number> shearing(const Sheared<dim, Number> &sigma, const Vector<dim, Number> &gamma) {
  return {symmetric_product(gamma, sigma.s), sigma.plane.zz * gamma};
}

/// σ after a rotation that raises the horizontal by about this slope. Cayley's form keeps the
/// eigenvalues for any slope.
template <int dim, typename Number>
Sheared<dim, Number> tilted(const Sheared<dim, Number> &sigma, const Vector<dim, Number> &slope) {
  const Number scale = 1.0 / (1.0 + 0.25 * dot(slope, slope));
  const auto rotation = Block<dim + 1, Number>::of([&](int i, int j) -> Number {
    if (i < dim && j < dim)
      return (i == j ? 1.0 : 0.0) - 0.5 * scale * slope[i] * slope[j];
    return i < dim ? -scale * slope[i] : j < dim ? scale * slope[j] : 2.0 * scale - 1.0;
  });
  return as_sheared(congruent(rotation, as_matrix(sigma)));
}

} // namespace viscoflume::internal
