#pragma once

// What a formula needs to serve double, SIMD packs and automatic differentiation from one source.

#include <viscoflume/numerics/pack.h>

#include <cmath>

namespace viscoflume::internal {

template <typename Number>
using Mask = decltype(std::declval<Number>() < std::declval<Number>());

template <typename Number>
inline constexpr unsigned n_lanes = 1;
template <int n>
inline constexpr unsigned n_lanes<Pack<n>> = n *Register::size();

/// The number in which a long chain of roots and divisions runs fastest; see Pack.
template <typename Number>
using Wide = std::conditional_t<std::is_same_v<Number, double>, double, Pack<2>>;

/// function(x[i], y[i]...) for both i, in one wide Pack, so that their chains of operations
/// overlap.
template <typename Number, typename Function, typename... More>
std::array<Number, 2> side_by_side(const Function &function, const std::array<Number, 2> &x,
                                   const More &...y) {
  if constexpr (std::is_same_v<Number, double>) {
    return {function(x[0], y[0]...), function(x[1], y[1]...)};
  } else {
    constexpr int n = Number::n_registers;
    const auto joined = [](const std::array<Number, 2> &halves) {
      return from_registers<Pack<2 * n>>([&](int i) { return halves[i / n].registers[i % n]; });
    };
    const Pack<2 *n> both = function(joined(x), joined(y)...);
    return {from_registers<Number>([&](int i) { return both.registers[i]; }),
            from_registers<Number>([&](int i) { return both.registers[n + i]; })};
  }
}

/// Added to a divisor that vanishes together with its dividend, where a side is dry.
inline constexpr double tiny = 1e-300;

using std::abs;
using std::exp;
using std::log;
using std::sqrt;

inline bool any_of(bool mask) {
  return mask;
}
inline bool all_of(bool mask) {
  return mask;
}

/// a b + c, rounded once if the processor can, and alike in a double and in a Pack.
inline double multiply_add(double a, double b, double c) {
#ifdef __FMA__
  return std::fma(a, b, c);
#else
  return a * b + c;
#endif
}

template <Tuple T>
T multiply_add(const typename T::Number &a, const T &b, const T &c) {
  return tabulate<T>([&](int i) { return multiply_add(a, b[i], c[i]); });
}

/// x, held in registers. For AMD's processors GCC would load a Pack anew for each use, and a
/// product of matrices would wait for its loads.
inline double held(double x) {
  return x;
}

template <Tuple T>
T held(const T &x) {
  return tabulate<T>([&](int i) { return held(x[i]); });
}

inline double lane(double x, unsigned /*index*/) {
  return x;
}

/// The number whose lane k is value(k).
template <typename Number, typename Value>
Number from_lanes(Value &&value) {
  if constexpr (std::is_same_v<Number, double>)
    return value(0U);
  else
    return from_registers<Number>([&](int i) {
      return Register([&](auto k) -> double { return value(i * Number::width + unsigned(k)); });
    });
}

inline double largest_lane(double x) {
  return x;
}

template <typename Number>
double sum_of_lanes(const Number &x) {
  double sum = 0;
  for (unsigned k = 0; k < n_lanes<Number>; ++k)
    sum += lane(x, k);
  return sum;
}

template <typename Number>
Number select(bool mask, const Number &if_true, const Number &if_false) {
  return mask ? if_true : if_false;
}

template <int n, Tuple T>
T select(const PackMask<n> &mask, const T &if_true, const T &if_false) {
  return tabulate<T>([&](int i) { return select(mask, if_true[i], if_false[i]); });
}

/// x where the mask is set, zero elsewhere.
template <typename T, typename MaskType>
T only(const MaskType &mask, const T &x) {
  return select(mask, x, T{});
}

template <typename Number>
Number greater(const Number &a, const Number &b) {
  return select(a > b, a, b);
}

template <typename Number>
Number lesser(const Number &a, const Number &b) {
  return select(a < b, a, b);
}

/// (x)₊
template <typename Number>
Number positive_part(const Number &x) {
  return greater(x, Number(0.0));
}

/// The nearest number from 0 to 1.
template <typename Number>
Number clamped(const Number &x) {
  return lesser(positive_part(x), Number(1.0));
}

/// 0 while x is below `start`, 1 from twice that on, and linear between.
template <typename Number>
Number onset(const Number &x, const Number &start) {
  return clamped(Number(x / start - 1.0));
}

/// The root x ≥ 0 of a x² + b x = c, for a, b, c ≥ 0.
template <typename Number>
Number quadratic_root(const Number &a, const Number &b, const Number &c) {
  return 2.0 * c / (b + sqrt(b * b + 4.0 * a * c) + tiny);
}

/// The one nearer to 0, or 0 if their signs differ.
template <typename Number>
Number minmod(const Number &a, const Number &b) {
  return greater(lesser(a, b), lesser(greater(a, b), Number(0.0)));
}

/// x^p for x > 0. The exponents of a fluid without slip or thinning need no logarithm.
template <typename Number>
Number power(const Number &x, double p) {
  if (p == 2) [[likely]]
    return x * x;
  if (p == 0.5)
    return sqrt(x);
  if (p == 1)
    return x;
  if (p == 0)
    return Number(1.0);
  return exp(Number(p * log(x)));
}

} // namespace viscoflume::internal
