#pragma once

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace viscoflume::internal {

/// Two points within `tolerance` or rounding of each other, between which f changes sign. If f has
/// one sign at a and b, both are the end where it is smaller.
template <typename Function>
std::pair<double, double> bracket_root(const Function &f, double a, double b, double tolerance) {
  if (a > b)
    std::swap(a, b);
  const double fa = f(a), fb = f(b);
  if (!(a < b) || !((fa < 0 && fb > 0) || (fa > 0 && fb < 0)))
    return std::abs(fa) <= std::abs(fb) ? std::pair(a, a) : std::pair(b, b);
  const auto converged = [&](double low, double high) {
    return high - low <= std::max(tolerance, 1e-15 * std::abs(low));
  };
  std::uintmax_t most_iterations = 200;
  return boost::math::tools::toms748_solve(f, a, b, fa, fb, converged, most_iterations);
}

/// The middle of that bracket.
template <typename Function>
double root_between(const Function &f, double a, double b, double tolerance = 0) {
  const auto [low, high] = bracket_root(f, a, b, tolerance);
  return (low + high) / 2;
}

} // namespace viscoflume::internal
