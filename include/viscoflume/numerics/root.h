#pragma once

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace viscoflume::internal {

/// The root of f between a and b, to within `tolerance` or rounding. If f has one sign at both
/// ends, the end where it is smaller.
template <typename Function>
double root_between(const Function &f, double a, double b, double tolerance = 0) {
  if (a > b)
    std::swap(a, b);
  const double fa = f(a), fb = f(b);
  if (!(a < b) || !((fa < 0 && fb > 0) || (fa > 0 && fb < 0)))
    return std::abs(fa) <= std::abs(fb) ? a : b;
  const auto converged = [&](double low, double high) {
    return high - low <= std::max(tolerance, 1e-15 * std::abs(low));
  };
  std::uintmax_t most_iterations = 200;
  const auto [low, high] =
      boost::math::tools::toms748_solve(f, a, b, fa, fb, converged, most_iterations);
  return (low + high) / 2;
}

} // namespace viscoflume::internal
