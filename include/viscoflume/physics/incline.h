#pragma once

// A thin layer that follows a bed of gradient p also moves vertically, at w = u·p.

#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

template <int dim, typename Number>
struct Incline {
  Vector<dim, Number> gradient;

  /// φ² = 1 + |p|². The layer's thickness is h/φ.
  Number stretch_squared() const { return 1.0 + dot(gradient, gradient); }

  Number vertical(const Vector<dim, Number> &u) const { return dot(u, gradient); }

  Number speed_squared(const Vector<dim, Number> &u) const {
    return dot(u, u) + vertical(u) * vertical(u);
  }

  /// What the bed leaves of the velocity (u, w): (I + p pᵀ)⁻¹ (u + w p). It only takes energy.
  Vector<dim, Number> projected(const Vector<dim, Number> &u, const Number &w) const {
    return u + (w - vertical(u)) / stretch_squared() * gradient;
  }
};

} // namespace viscoflume::internal
