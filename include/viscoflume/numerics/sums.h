#pragma once

#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

/// Kahan's sum, so that a million cells add up to rounding.
template <typename Number>
class CompensatedSum {
public:
  void add(const Number &term) {
    const Number corrected = term - lost, total = sum + corrected;
    lost = (total - sum) - corrected;
    sum = total;
  }

  double value() const {
    long double total = 0;
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      total += static_cast<long double>(lane(sum, k)) - lane(lost, k);
    return static_cast<double>(total);
  }

private:
  Number sum{}, lost{};
};

/// A weighted mean that is exact when all values are equal.
template <Tuple Value>
class Mean {
public:
  void add(const Value &value, double weight) {
    if (total_weight == 0)
      first = value;
    excess = excess + weight * (value - first);
    total_weight += weight;
  }

  double weight() const { return total_weight; }
  Value value() const { return total_weight > 0 ? first + (1 / total_weight) * excess : first; }

private:
  Value first{}, excess{};
  double total_weight = 0;
};

} // namespace viscoflume::internal
