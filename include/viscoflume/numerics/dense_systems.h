#pragma once

// Dense systems of up to `most` rows. Each lane of a Pack has a system of its own, which no
// library's solver serves. None pivots, so a matrix must be positive definite up to a scaling.

#include <viscoflume/numerics/block.h>

namespace viscoflume::internal {

/// Any system of Blocks, by Crout's method.
template <typename Entry, int most>
class DenseSystem {
public:
  /// Overwrites `values` with the solution for the matrix entry(i, j).
  template <typename Entries, typename Values>
  void solve(int size, const Entries &entry, Values &values) {
    for (int i = size - 1; i >= 0; --i) {
      const auto reduced = [&](int row, int column) {
        Entry rest = entry(row, column);
        for (int k = size - 1; k > i; --k)
          rest = rest - product(rows[row][k], columns[column][k]);
        return rest;
      };
      rows[i][i] = inverted(reduced(i, i));
      for (int j = 0; j < i; ++j) {
        columns[j][i] = reduced(i, j);
        rows[j][i] = product(reduced(j, i), rows[i][i]);
      }
      for (int k = size - 1; k > i; --k)
        values[i] = values[i] - product(rows[i][k], values[k]);
    }
    for (int i = 0; i < size; ++i) {
      auto rest = values[i];
      for (int j = 0; j < i; ++j)
        rest = rest - product(columns[j][i], values[j]);
      values[i] = product(rows[i][i], rest);
    }
  }

private:
  /// The upper factor by rows, with the inverse pivots, and the lower one by columns.
  std::array<std::array<Entry, most>, most> rows, columns;
};

/// Σ_j a(i, j) P_j x_j + R_i x_i = b_i, with symmetric scalars a, and symmetric Blocks P_i and R_i
/// that commute. For the unknowns P x it is symmetric, which halves the work. But P may be
/// singular.
template <int dim, typename Number, int most>
class SymmetricBlockSystem {
public:
  using Entry = Block<dim, Number>;

  /// Overwrites b with x, times `scale`. diagonal(i) gives P_i and R_i. From `n_coupled` on P must
  /// be 0 and R the identity. Those rows cost little, and the result has the same bits as if they
  /// were not set apart.
  template <typename Entries, typename Diagonal>
  void solve(int size, int n_coupled, const Entries &a, const Diagonal &diagonal,
             const Number &scale, std::array<Vector<dim, Number>, most> &b) {
    // From the last row up, so that the uncoupled ones take no part in the others.
    for (int i = n_coupled - 1; i >= 0; --i) {
      auto rest = scale * b[i];
      Entry own = Entry::isotropic(a(i, i));
      for (int k = n_coupled - 1; k > i; --k) {
        const Entry link = held(reduced(k, i));
        const Entry factor = product(transposed(link), held(compliances[k]));
        rest = rest - product(factor, held(b[k]));
        own = own - product(factor, link);
        factors[k] = factor;
      }
      b[i] = rest;
      const auto [p, r] = diagonal(i);
      const Entry inverse = inverted(product(own, p) + r);
      inverse_pivots[i] = inverse;
      compliances[i] = product(p, inverse);
      for (int j = i - 1; j >= 0; --j) {
        Entry entry = Entry::isotropic(a(i, j));
        for (int k = n_coupled - 1; k > i; --k)
          entry = entry - product(held(factors[k]), held(reduced(k, j)));
        reduced(i, j) = entry;
      }
    }
    for (int i = 0; i < n_coupled; ++i) {
      auto rest = b[i];
      for (int j = 0; j < i; ++j)
        rest = rest - product(reduced(i, j), held(coupled[j]));
      coupled[i] = product(compliances[i], rest);
      b[i] = product(inverse_pivots[i], rest);
    }
    for (int i = n_coupled; i < size; ++i) {
      auto rest = scale * b[i];
      for (int j = 0; j < n_coupled; ++j)
        rest = rest - a(i, j) * coupled[j]; // not fused, as it is not above
      b[i] = rest;
    }
  }

private:
  /// For i > j.
  Entry &reduced(int i, int j) { return triangle[i * (i - 1) / 2 + j]; }

  std::array<Entry, most *(most - 1) / 2> triangle;
  std::array<Entry, most> inverse_pivots, compliances, factors;
  std::array<Vector<dim, Number>, most> coupled; ///< P x
};

/// A symmetric system of scalars, as L D Lᵀ.
template <typename Number, int most>
class SymmetricSystem {
public:
  /// The matrix has entry(i, j) for i > j, and diagonal(j).
  template <typename Entries, typename Diagonal>
  void factorise(int the_size, const Entries &entry, const Diagonal &diagonal) {
    size = the_size;
    for (int j = 0; j < size; ++j) {
      Number pivot = diagonal(j);
      for (int m = 0; m < j; ++m) {
        scaled[m] = lower[j][m] * pivots[m];
        pivot -= lower[j][m] * scaled[m];
      }
      pivots[j] = pivot;
      const Number inverse = inverse_pivots[j] = 1.0 / pivot;
      for (int i = j + 1; i < size; i += 2) { // two rows are as fast as one
        const int next = std::min(i + 1, size - 1);
        Number first = entry(i, j), second = entry(next, j);
        for (int m = 0; m < j; ++m) {
          const Number factor = -held(scaled[m]);
          first = multiply_add(lower[i][m], factor, first);
          second = multiply_add(lower[next][m], factor, second);
        }
        lower[i][j] = first * inverse;
        lower[next][j] = second * inverse;
      }
    }
  }

  /// Overwrites `values` with the solution.
  template <typename Values>
  void solve(Values &values) const {
    for (int i = 1; i < size; ++i) {
      auto rest = values[i];
      for (int m = 0; m < i; ++m)
        rest = rest - lower[i][m] * values[m];
      values[i] = rest;
    }
    for (int i = size - 1; i >= 0; --i) {
      auto rest = inverse_pivots[i] * values[i];
      for (int m = size - 1; m > i; --m)
        rest = rest - lower[m][i] * values[m];
      values[i] = rest;
    }
  }

private:
  int size = 0;
  std::array<std::array<Number, most>, most> lower;
  std::array<Number, most> pivots, inverse_pivots, scaled;
};

} // namespace viscoflume::internal
