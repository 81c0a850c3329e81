#include <viscoflume/physics/layers/layering.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/lac/full_matrix.h>

#include <algorithm>
#include <numeric>

namespace viscoflume::internal {

namespace {

/// The derivatives of Lagrange's polynomials at their points, in barycentric form.
dealii::FullMatrix<double> differentiation_at(const PerLayer<double> &z, int size) {
  const auto spread = [&](int k) {
    double all = 1;
    for (int j = 0; j < size; ++j)
      all *= j == k ? 1 : z[k] - z[j];
    return all;
  };
  dealii::FullMatrix<double> matrix(size);
  for (int k = 0; k < size; ++k)
    for (int j = 0; j < size; ++j)
      if (j != k) {
        matrix(k, j) = spread(k) / (spread(j) * (z[k] - z[j]));
        matrix(k, k) -= matrix(k, j);
      }
  return matrix;
}

} // namespace

Layering::Layering(int n_layers) : size(n_layers) {
  interfaces[size] = 1;
  if (size == 1) {
    z[0] = 0.5;
    weights[0] = 1;
    return;
  }
  namespace polynomials = dealii::Polynomials;
  std::ranges::copy(polynomials::jacobi_polynomial_roots<double>(size - 1, 0, 1), z.begin() + 1);
  for (int k = 0; k < size; ++k) {
    const double legendre = size * polynomials::jacobi_polynomial_value(size - 1, 0, 0, z[k]);
    weights[k] = (1 - z[k]) / (legendre * legendre);
  }
  const double total =
      std::accumulate(weights.begin(), weights.end(), 0.0); // 1 up to the roots' rounding
  for (int k = 0; k < size; ++k) {
    weights[k] /= total;
    interfaces[k + 1] = k + 1 < size ? interfaces[k] + weights[k] : 1;
  }

  dealii::FullMatrix<double> slopes = differentiation_at(z, size), integrals(size);
  slopes(0, 0) += 1 / weights[0];
  integrals.invert(slopes);
  for (int k = 0; k < size; ++k)
    for (int j = 0; j < size; ++j) {
      derivative[k][j] = slopes(k, j);
      at_surface[j] += weights[k] * slopes(k, j);
      from_bed[k][j] = integrals(k, j);
      from_surface[k][j] = integrals(j, k) * weights[j] / weights[k];
    }
  for (int k = 0; k < size; ++k)
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < size; ++i)
        inertia[k][j] += from_surface[k][i] * from_bed[i][j];
      coupling[k][j] = inertia[k][j] / weights[j];
    }
}

} // namespace viscoflume::internal
