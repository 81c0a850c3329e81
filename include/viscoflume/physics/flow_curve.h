#pragma once

#include <viscoflume/physics/flow_polygon.h>

namespace viscoflume::internal {

/// The stress of a fluid in steady shear, per unit density: Herschel and Bulkley's τ_y + K γⁿ, or
/// else τ_y and a polygon.
struct FlowCurve {
  double yield_stress = 0;              ///< τ_y
  double consistency = 0;               ///< K
  double flow_index = 1;                ///< n
  const FlowPolygon *polygon = nullptr; ///< it must outlive this

  bool is_viscous() const { return consistency > 0 || polygon != nullptr; }
  bool is_newtonian() const { return yield_stress == 0 && flow_index == 1 && polygon == nullptr; }

  /// Of the stress over τ_y, at a rate γ > 0.
  template <typename Number>
  Number excess_at(const Number &rate) const {
    return polygon != nullptr ? polygon->excess_at(rate)
                              : Number(consistency * power(rate, flow_index));
  }

  double stress_at(double rate) const { return yield_stress + excess_at(rate); }

  /// A layer in steady shear.
  template <typename Number>
  struct Shear {
    Number speed;  ///< U, the mean over the depth
    Number excess; ///< s, of the stress on the bed over τ_y
  };

  /// The shear for which a U + b U² + c s is `total`, which is positive. The layer has the speed
  /// U = h Φ + slip γ; see FlowPolygon::Point.
  template <typename Number>
  [[gnu::noinline, gnu::flatten]] Shear<Number> balance(Number h, Number slip, Number a, Number b,
                                                        Number c, Number total) const {
    return polygon != nullptr ? on_polygon(h, slip, a, b, c, total)
                              : of_power_law(h, slip, a, b, c, total);
  }

private:
  template <typename Number>
  Shear<Number> on_polygon(const Number &h, const Number &slip, const Number &a, const Number &b,
                           const Number &c, const Number &total) const {
    const auto speed = [&](const FlowPolygon::Point<Number> &point) {
      return h * point.shear + slip * point.rate;
    };
    const auto sum = [&](const FlowPolygon::Point<Number> &point) {
      return (a + b * speed(point)) * speed(point) + c * point.excess;
    };
    const auto side = polygon->side_where(sum, total);
    const Number gain = speed(side.way);
    const auto point = side.at(
        quadratic_root(Number(b * gain * gain),
                       Number((a + 2.0 * b * speed(side.start)) * gain + c * side.way.excess),
                       Number(total - sum(side.start))));
    return {speed(point), point.excess};
  }

  /// Φ = γ q p (1 − m p), with p = s/(τ_y + s), q = n/(n + 1) and m = n/(2n + 1). The sum is nearly
  /// a power of s, so Newton's method works on the logarithms of both.
  template <typename Number>
  Shear<Number> of_power_law(const Number &h, const Number &slip, const Number &a, const Number &b,
                             const Number &c, const Number &total) const {
    const double n = flow_index, q = n / (n + 1), m = n / (2 * n + 1);
    // Two powers bound h Φ from above: that of p = 1, and that of p = s/τ_y.
    const Number log_stress =
        n * log(Number(quadratic_root(b, a, total) / (q * h))) + std::log(consistency);
    const Number log_start =
        greater(Number(log_stress - n * std::log1p(-m)),
                Number((log_stress + n * std::log(yield_stress + tiny)) / (n + 1)));
    Number s = lesser(Number(exp(log_start) + tiny), Number(total / (c + tiny)));

    constexpr int most_iterations = 40;
    for (int iteration = 0;; ++iteration) {
      const Number p = s / (yield_stress + s), plug = 1.0 - m * p;
      const Number rate = power(Number(s * (1 / consistency)), 1 / n);
      Number U = q * h * rate * p * plug, of_plug = (1.0 - p) * (plug - m * p) / plug;
      if (any_of(slip > 0.0)) [[unlikely]] {
        of_plug *= U / (U + slip * rate + tiny);
        U += slip * rate;
      }
      const Number of_speed = 1 / n + of_plug; // d log U/d log s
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
