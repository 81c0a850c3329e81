#pragma once

#include <viscoflume/numerics/number.h>

#include <algorithm>
#include <array>

namespace viscoflume::internal {

inline constexpr int most_layers = 16;

template <typename T>
using PerLayer = std::array<T, most_layers>;

/// How the depth is divided. The layers stand at the Gauss–Radau points of [0, 1], of which the
/// first is on the bed, and hold the shares of the depth that their weights give.
struct Layering {
  using Matrix = PerLayer<PerLayer<double>>;

  /// One layer stands at half of the depth, and has no matrices.
  explicit Layering(int n_layers = 1);

  int size;
  PerLayer<double> z{}, weights{};
  std::array<double, most_layers + 1> interfaces{}; ///< layer k lies between k and k + 1

  /// D, of the polynomial through the points, with 1/weight added on the bed: there is no slip.
  Matrix derivative{};
  Matrix from_bed{};     ///< D⁻¹, the integral from 0 to z
  Matrix from_surface{}; ///< its adjoint, the integral from z to 1
  Matrix inertia{};      ///< from_surface times from_bed
  Matrix coupling{};     ///< that with column j over weight j, which is symmetric

  PerLayer<double> at_surface{}; ///< the weights that give the polynomial's value at z = 1

  /// Row k of a matrix, times values.
  template <typename Value>
  Value apply(const Matrix &matrix, int k, const PerLayer<Value> &values) const {
    Value sum = matrix[k][0] * values[0];
    for (int j = 1; j < size; ++j)
      sum = sum + matrix[k][j] * values[j];
    return sum;
  }

  /// Calls take(k, Σ_j matrix[k][j] value(j)) for each row. The values from `count` on must be 0.
  template <typename Values, typename Take>
  void for_rows(const Matrix &matrix, const Values &value, const Take &take,
                int count = most_layers) const {
    using Value = decltype(held(value(0)));
    count = std::min(count, size);
    constexpr int at_once = 4; // whose sums overlap
    static_assert(most_layers % at_once == 0);
    for (int k = 0; k < size; k += at_once) {
      std::array<Value, at_once> sums;
      const Value first = held(value(0));
      unrolled<at_once>([&](int i) { sums[i] = matrix[k + i][0] * first; });
      for (int j = 1; j < count; ++j) {
        const Value next = held(value(j));
        unrolled<at_once>([&](int i) { sums[i] = multiply_add(matrix[k + i][j], next, sums[i]); });
      }
      unrolled<at_once>([&](int i) {
        if (k + i < size)
          take(k + i, sums[i]);
      });
    }
  }

  /// The mean of value(k) over the depth. It is exact if all are equal.
  template <typename Function>
  auto mean(const Function &value) const {
    const auto first = value(0);
    decltype(value(0)) excess{};
    for (int k = 1; k < size; ++k)
      excess = excess + weights[k] * (value(k) - first);
    return first + excess;
  }

  /// The velocity of a viscous film over its mean.
  double parabola(int k) const { return 1.5 * z[k] * (2 - z[k]); }
};

} // namespace viscoflume::internal
