#pragma once

#include <array>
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

/// The conformation tensor σ of the polymer. It has no xz or yz components in a shallow flow.
template <int dim, typename Number = double>
struct Conformation;

template <typename NumberType>
struct Conformation<1, NumberType> {
  using Number = NumberType;
  static constexpr int n_components = 2;
  static constexpr int n_diagonal = 2;

  Number xx{}, zz{};

  /// `value` times the identity.
  static Conformation isotropic(const Number &value) { return {value, value}; }

  Number &operator[](int i) { return i == 0 ? xx : zz; }
  const Number &operator[](int i) const { return i == 0 ? xx : zz; }
};

template <typename NumberType>
struct Conformation<2, NumberType> {
  using Number = NumberType;
  static constexpr int n_components = 4;
  static constexpr int n_diagonal = 3;

  Number xx{}, xy{}, yy{}, zz{};

  /// `value` times the identity.
  static Conformation isotropic(const Number &value) { return {value, Number(0.0), value, value}; }

  Number &operator[](int i) { return i == 0 ? xx : i == 1 ? xy : i == 2 ? yy : zz; }
  const Number &operator[](int i) const { return i == 0 ? xx : i == 1 ? xy : i == 2 ? yy : zz; }
};

/// Depth, velocity and conformation. Its components are numbered in that order.
template <int dim, typename NumberType = double>
struct State {
  using Number = NumberType;
  static constexpr int n_components = 1 + dim + Conformation<dim>::n_components;

  Number h{};
  Vector<dim, Number> u{};
  Conformation<dim, Number> sigma{};

  Number &operator[](int i) { return i == 0 ? h : i <= dim ? u[i - 1] : sigma[i - 1 - dim]; }
  const Number &operator[](int i) const {
    return i == 0 ? h : i <= dim ? u[i - 1] : sigma[i - 1 - dim];
  }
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
  else
    return a[0] * b[0] + a[1] * b[1];
}

template <int dim, typename Number>
Number trace(const Conformation<dim, Number> &sigma) {
  if constexpr (dim == 1)
    return sigma.xx + sigma.zz;
  else
    return sigma.xx + sigma.yy + sigma.zz;
}

/// The matrix product σ σ.
template <int dim, typename Number>
Conformation<dim, Number> square(const Conformation<dim, Number> &s) {
  if constexpr (dim == 1)
    return {s.xx * s.xx, s.zz * s.zz};
  else
    return {s.xx * s.xx + s.xy * s.xy, s.xy * (s.xx + s.yy), s.yy * s.yy + s.xy * s.xy,
            s.zz * s.zz};
}

} // namespace viscoflume
