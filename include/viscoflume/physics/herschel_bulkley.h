#pragma once

#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

/// A fluid whose shear stress is τ_y + K γ'ⁿ where it flows. Stresses are per unit density.
struct HerschelBulkley {
  double yield_stress = 0; ///< τ_y
  double consistency = 0;  ///< K
  double flow_index = 1;   ///< n

  /// A layer in steady shear.
  template <typename Number>
  struct Shear {
    Number speed;  ///< U, the mean over the depth
    Number excess; ///< s, of the stress on the bed over τ_y
  };

  /// The shear for which a U + b U² + c s is `total`, which is positive.
  ///
  /// U = h (s/K)^(1/n) q p (1 − m p), with p = s/(τ_y + s), q = n/(n + 1) and m = n/(2n + 1). The
  /// sum is nearly a power of s, so Newton's method works on the logarithms of both.
  template <typename Number>
  [[gnu::noinline, gnu::flatten]] Shear<Number> balance(Number h, Number a, Number b, Number c,
                                                        Number total) const {
    const double n = flow_index, q = n / (n + 1), m = n / (2 * n + 1);
    // Two powers bound U from above: that of p = 1, and that of p = s/τ_y.
    const Number log_stress =
        n * log(Number(quadratic_root(b, a, total) / (q * h))) + std::log(consistency);
    const Number log_start =
        greater(Number(log_stress - n * std::log1p(-m)),
                Number((log_stress + n * std::log(yield_stress + tiny)) / (n + 1)));
    Number s = lesser(Number(exp(log_start) + tiny), Number(total / (c + tiny)));

    constexpr int most_iterations = 40;
    for (int iteration = 0;; ++iteration) {
      const Number p = s / (yield_stress + s), plug = 1.0 - m * p;
      const Number U = q * h * power(Number(s * (1 / consistency)), 1 / n) * p * plug;
      const Number of_speed = 1 / n + (1.0 - p) * (plug - m * p) / plug; // d log U/d log s
      const Number sum = (a + b * U) * U + c * s + tiny;
      const Number of_sum = (a + 2.0 * b * U) * U * of_speed + c * s + tiny;
      // Half of the step in log s. log and exp are their Padé approximants.
      const Number half = (total - sum) * sum / ((total + sum) * of_sum + tiny);
      const Mask<Number> goes_on = abs(half) > 1e-9; // each lane on its own, for the same bits
      if (!any_of(goes_on) || iteration == most_iterations)
        return {U * (1.0 + 2.0 * half * of_speed), s * (1.0 + 2.0 * half)};
      const Number step = lesser(greater(half, Number(-0.9)), Number(0.9));
      s = select(goes_on, Number(s * (1.0 + step) / (1.0 - step)), s);
    }
  }
};

} // namespace viscoflume::internal
