#pragma once

// The variables in which parcels of fluid mix without making up any stretch.

#include <viscoflume/physics/fluid.h>

namespace viscoflume::internal {

/// log det σ, and then the entries xx, yx and yy of the lower triangular F with σ_h = F Fᵀ. With
/// slip, F = σxx^(1/k).
///
/// A compression along x and a shear across it change these linearly in 1/h and in the shear. So
/// parcels from within a shock of normal x have, as their mean by mass, a state of that same shock.
/// The mean of σ itself, which is a square, has more stretch. The free energy is convex in both.
template <int dim, typename Number = double>
using Deformation = Vector<2 * dim, Number>;

template <int dim, typename Number>
Deformation<dim, Number> deformation_of(const Fluid<dim> &fluid,
                                        const Conformation<dim, Number> &sigma) {
  const Number log_det = log(determinant(sigma)), xx = power(sigma.xx, 1 / fluid.k);
  if constexpr (dim == 1) {
    return {{log_det, xx}};
  } else {
    const Number scale = 1.0 / xx;
    return {{log_det, xx, scale * sigma.xy, scale * sqrt(horizontal_determinant(sigma))}};
  }
}

/// σ of a deformation, after its area has grown by the factor E. `strain` is Δt ∇u: it gives the
/// shears and the stretch along y, and that along x is what E leaves.
template <int dim, typename Number>
Conformation<dim, Number>
conformation_of(const Fluid<dim> &fluid, const std::type_identity_t<Deformation<dim, Number>> &q,
                const Number &E,
                const std::type_identity_t<VelocityGradient<dim, Number>> &strain = {}) {
  if constexpr (dim == 1) {
    const Number xx = power(Number(E * q[1]), fluid.k);
    return {xx, exp(q[0]) / xx};
  } else {
    using Row = Vector<2, Number>;
    // 1 + strain, in a form that stays positive.
    const Number growth = 1.0 + abs(strain[1][1]), shrinking = 1.0 / growth;
    const Mask<Number> widens = strain[1][1] > 0.0;
    const Row along_y = {{q[2], q[3]}};
    const Row top =
        Row{{E * select(widens, shrinking, growth) * q[1], 0.0}} + strain[1][0] * along_y;
    const Row bottom = select(widens, growth, shrinking) * along_y + strain[0][1] * top;
    const Number area = E * q[1] * q[3];
    return {dot(top, top), dot(top, bottom), dot(bottom, bottom), exp(q[0]) / (area * area)};
  }
}

} // namespace viscoflume::internal
