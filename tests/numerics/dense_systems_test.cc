// Each solution is put back into its equation.

#include "support/random.h"

#include <viscoflume/numerics/dense_systems.h>

#include <gtest/gtest.h>

namespace viscoflume::testing {
namespace {

using namespace internal;

TEST(Lyapunov, ItsSolutionMeetsTheEquationInAnyShear) {
  using Matrix = Block<3, double>;
  Random random(1);
  for (int draw = 0; draw < 2000; ++draw) {
    const auto positive = [&] {
      const Matrix root = Matrix::of([&](int, int) { return random.uniform(-1, 1); });
      return product(root, transposed(root)) + Matrix::isotropic(0.1);
    };
    const Matrix c = positive();
    Matrix b = Matrix::isotropic(0.5) + random.decades(-6, 0) * positive();
    b[2] += random.decades(-2, 4);
    b[5] -= random.decades(-2, 4);
    const Lyapunov equation(b);
    if (!equation.is_stable())
      continue;
    const Matrix x = equation.solve(c), half = product(b, x);
    const auto size = [](const Matrix &m) {
      return std::sqrt(sum_of_diagonal(product(m, transposed(m))));
    };
    ASSERT_LE(size(half + transposed(half) - c), 1e-12 * size(b) * size(x)) << draw;
  }
}

TEST(SymmetricBlockSystem, SolvesWithSingularBlocksAndSettingRowsApartChangesNoBit) {
  constexpr int size = 9, n_coupled = 6;
  using Entry = Block<2, double>;
  Random random(2);
  const auto a = [](int i, int j) { return 1.0 / (1 + std::abs(i - j)); };
  constexpr double scale = 0.3;
  std::array<std::array<Entry, 2>, size> diagonal;
  std::array<Vector<2>, size> b;
  for (int i = 0; i < size; ++i) {
    const double angle = random.uniform(0, 3);
    const Entry turn{{std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle)}};
    const auto turned = [&](double along, double across) {
      return congruent(turn, Entry{{along, 0, 0, across}});
    };
    diagonal[i] = {Entry{}, Entry::isotropic(1.0)};
    if (i < n_coupled && i != 1)
      diagonal[i] = {turned(2, i == 2 ? 0 : 0.5), turned(0.01, 0.7)};
    b[i] = {{random.uniform(-1, 1), random.uniform(-1, 1)}};
  }
  const auto solve = [&](int count) {
    auto x = b;
    SymmetricBlockSystem<2, double, size>().solve(
        size, count, a, [&](int i) { return diagonal[i]; }, scale, x);
    return x;
  };
  const auto x = solve(n_coupled);
  EXPECT_EQ(x, solve(size));
  for (int i = 0; i < size; ++i) {
    Vector<2> miss = product(diagonal[i][1], x[i]) - scale * b[i];
    for (int j = 0; j < size; ++j)
      miss = miss + a(i, j) * product(diagonal[j][0], x[j]);
    EXPECT_LE(norm(miss), 1e-13) << i;
  }
}

} // namespace
} // namespace viscoflume::testing
