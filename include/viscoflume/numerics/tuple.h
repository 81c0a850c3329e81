#pragma once

// Small fixed-size values, and their arithmetic component by component.

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace viscoflume {

/// A horizontal vector.
template <int dim, typename NumberType = double>
struct Vector {
  using Number = NumberType;
  static constexpr int n_components = dim;

  std::array<Number, dim> components{};

  Number &operator[](int i) { return components[i]; }
  const Number &operator[](int i) const { return components[i]; }
  bool operator==(const Vector &) const = default;
};

namespace internal {

/// Calls body(0), ..., body(n - 1) without a loop, so that small tuples stay in registers.
template <int n, typename Body>
void unrolled(Body &&body) {
  [&]<int... i>(std::integer_sequence<int, i...>) {
    (body(i), ...);
  }
  (std::make_integer_sequence<int, n>());
}

template <typename T>
concept Tuple = T::n_components >
0;

/// The tuple whose i-th component is component(i).
template <Tuple T, typename Component>
T tabulate(Component &&component) {
  T result;
  unrolled<T::n_components>([&](int i) { result[i] = component(i); });
  return result;
}

} // namespace internal

template <internal::Tuple T>
T operator+(const T &a, const T &b) {
  return internal::tabulate<T>([&](int i) -> typename T::Number { return a[i] + b[i]; });
}

template <internal::Tuple T>
T operator-(const T &a, const T &b) {
  return internal::tabulate<T>([&](int i) -> typename T::Number { return a[i] - b[i]; });
}

template <internal::Tuple T>
T operator*(const typename T::Number &factor, const T &a) {
  return internal::tabulate<T>([&](int i) -> typename T::Number { return factor * a[i]; });
}

template <int dim, typename Number>
Number dot(const Vector<dim, Number> &a, const Vector<dim, Number> &b) {
  if constexpr (dim == 1)
    return a[0] * b[0];
  else if constexpr (dim == 2)
    return a[0] * b[0] + a[1] * b[1];
  else
    return std::inner_product(a.components.begin(), a.components.end(), b.components.begin(),
                              Number(0.0));
}

namespace internal {

template <int dim, typename Number>
Number norm(const Vector<dim, Number> &a) {
  using std::abs, std::sqrt;
  if constexpr (dim == 1)
    return abs(a[0]);
  else
    return sqrt(dot(a, a));
}

inline double cross(const Vector<2> &a, const Vector<2> &b) {
  return a[0] * b[1] - a[1] * b[0];
}

} // namespace internal

} // namespace viscoflume
