#pragma once

#include <viscoflume/numerics/tuple.h>

namespace viscoflume {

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
