#pragma once

#include <viscoflume/physics/state.h>

#include <limits>

namespace viscoflume::internal {

template <int dim, typename Number>
Number horizontal_determinant(const Conformation<dim, Number> &sigma) {
  if constexpr (dim == 1)
    return sigma.xx;
  else
    return sigma.xx * sigma.yy - sigma.xy * sigma.xy;
}

template <int dim, typename Number>
Number determinant(const Conformation<dim, Number> &sigma) {
  return horizontal_determinant(sigma) * sigma.zz;
}

/// 1 − tr σ/ℓ: the fraction of the spring that is left to stretch.
template <int dim, typename Number>
Number slack(const Conformation<dim, Number> &sigma, double inverse_ell) {
  return 1.0 - trace(sigma) * inverse_ell;
}

/// σ > 0 and tr σ < ℓ. False for NaN and infinity.
template <int dim, typename Number>
auto is_admissible(const Conformation<dim, Number> &sigma, double inverse_ell) {
  return sigma.xx > 0.0 && horizontal_determinant(sigma) > 0.0 && sigma.zz > 0.0 &&
         slack(sigma, inverse_ell) > 0.0;
}

/// h ≥ 0, and h and u are finite.
template <int dim, typename Number>
auto is_finite_flow(const State<dim, Number> &state) {
  return state.h >= 0.0 && state.h + dot(state.u, state.u) <= std::numeric_limits<double>::max();
}

} // namespace viscoflume::internal
