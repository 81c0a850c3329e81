#pragma once

// Small square matrices in any number type.

#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

template <int n, typename NumberType>
struct Block {
  using Number = NumberType;
  static constexpr int n_components = n * n;

  std::array<Number, n_components> entries{}; ///< row after row

  /// The one whose entry in row i and column j is entry(i, j).
  template <typename Entry>
  static Block of(const Entry &entry) {
    return tabulate<Block>([&](int i) -> Number { return entry(i / n, i % n); });
  }

  static Block isotropic(const Number &value) {
    return of([&](int i, int j) { return i == j ? value : Number(0.0); });
  }

  Number &operator[](int i) { return entries[i]; }
  const Number &operator[](int i) const { return entries[i]; }
  const Number &operator()(int i, int j) const { return entries[i * n + j]; }
};

template <int n, typename Number>
Block<n, Number> transposed(const Block<n, Number> &a) {
  return Block<n, Number>::of([&](int i, int j) { return a(j, i); });
}

template <int n, typename Number>
Block<n, Number> product(const Block<n, Number> &a, const Block<n, Number> &b) {
  return Block<n, Number>::of([&](int i, int j) {
    Number sum = a(i, i) * b(i, j); // from the diagonal on, to round x and y alike
    unrolled<n - 1>([&](int step) {
      const int k = (i + 1 + step) % n;
      sum = multiply_add(a(i, k), b(k, j), sum);
    });
    return sum;
  });
}

/// A block of one entry stands for that multiple of the identity.
template <int n, int dim, typename Number>
Vector<dim, Number> product(const Block<n, Number> &a, const Vector<dim, Number> &v) {
  if constexpr (n == 1)
    return a[0] * v;
  else
    return {{multiply_add(a[1], v[1], a[0] * v[0]), multiply_add(a[2], v[0], a[3] * v[1])}};
}

/// a s aᵀ
template <int n, typename Number>
Block<n, Number> congruent(const Block<n, Number> &a, const Block<n, Number> &s) {
  return product(product(a, s), transposed(a));
}

template <int n, typename Number>
Number sum_of_diagonal(const Block<n, Number> &a) {
  Number sum = a[0];
  unrolled<n - 1>([&](int i) { sum += a(i + 1, i + 1); });
  return sum;
}

/// The inverse times the determinant.
template <int n, typename Number>
Block<n, Number> adjugate(const Block<n, Number> &a) {
  if constexpr (n == 1)
    return {{1.0}};
  else if constexpr (n == 2)
    return {{a[3], -a[1], -a[2], a[0]}};
  else
    return Block<n, Number>::of([&](int i, int j) {
      const int i1 = (i + 1) % 3, i2 = (i + 2) % 3, j1 = (j + 1) % 3, j2 = (j + 2) % 3;
      return a(j1, i1) * a(j2, i2) - a(j1, i2) * a(j2, i1);
    });
}

template <int n, typename Number>
Block<n, Number> inverted(const Block<n, Number> &a) {
  const Block<n, Number> cofactors = adjugate(a);
  return Number(1.0 / product(a, cofactors)[0]) * cofactors;
}

/// Solves B X + X Bᵀ = C in 2 or 3 dimensions, by the theorem of Cayley and Hamilton. If B is
/// stable, X is positive definite with C.
template <int n, typename Number>
class Lyapunov {
public:
  using Matrix = Block<n, Number>;

  explicit Lyapunov(const Matrix &the_b)
      : b(the_b), cofactors(adjugate(b)), first(sum_of_diagonal(b)),
        second(sum_of_diagonal(cofactors)), last(product(b, cofactors)[0]),
        hurwitz(n == 2 ? first : Number(first * second - last)) {}

  /// Whether all eigenvalues of B have positive real parts.
  Mask<Number> is_stable() const { return first > 0.0 && last > 0.0 && hurwitz > 0.0; }

  /// For a symmetric C.
  Matrix solve(const Matrix &c) const {
    if constexpr (n == 2) {
      return Number(0.5 / (last * hurwitz)) * (congruent(cofactors, c) + last * c);
    } else {
      // 2 B X = C + K with a skew K, for whose axis (tr B − Bᵀ) k is that of B C − C Bᵀ.
      const Matrix once = product(b, c), unturn = Number(1.0 / hurwitz) * (cofactors + first * b);
      std::array<Number, 3> k;
      unrolled<3>([&](int i) {
        k[i] = unturn(0, i) * (once(2, 1) - once(1, 2)) + unturn(1, i) * (once(0, 2) - once(2, 0)) +
               unturn(2, i) * (once(1, 0) - once(0, 1));
      });
      const Matrix x =
          Number(0.5 / last) *
          product(cofactors, c + Matrix{{0.0, -k[2], k[1], k[2], 0.0, -k[0], -k[1], k[0], 0.0}});
      return Matrix::of([&](int i, int j) { return x(std::min(i, j), std::max(i, j)); });
    }
  }

private:
  Matrix b, cofactors;
  Number first{}, second{}, last{}, hurwitz{}; ///< the invariants of B, and Hurwitz's determinant
};

} // namespace viscoflume::internal
