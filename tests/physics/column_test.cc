// The implicit step of one column, on random data over many decades.

#include "support/random.h"

#include <viscoflume/physics/layers/column.h>

#include <gtest/gtest.h>

namespace viscoflume::testing {
namespace {

using namespace internal;

TEST(Layering, IntegratesPolynomialsExactly) {
  for (int n = 2; n <= most_layers; ++n) {
    const Layering layering(n);
    EXPECT_NEAR(layering.mean([&](int k) { return std::pow(layering.z[k], 2 * n - 2); }),
                1.0 / (2 * n - 1), 1e-14);
    PerLayer<double> slopes{};
    std::ranges::transform(layering.z, slopes.begin(),
                           [&](double z) { return std::pow(z, n - 2); });
    for (int k = 0; k < n; ++k) {
      EXPECT_NEAR(layering.apply(layering.from_bed, k, slopes),
                  std::pow(layering.z[k], n - 1) / (n - 1), 1e-14);
      EXPECT_NEAR(layering.apply(layering.from_surface, k, slopes),
                  (1 - std::pow(layering.z[k], n - 1)) / (n - 1), 1e-14);
    }
  }
}

ShearLaw random_law(Random &random, int dim, int kind) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  ShearLaw law{dim,
               random.chance(0.5) ? 0 : random.decades(-5, -1),
               {10, random.decades(-3, 1), random.chance(0.1) ? infinity : random.decades(-4, 2),
                kind == 1 ? random.decades(0.8, 4) : infinity},
               {},
               {}};
  const FlowCurve mud{random.chance(0.2) ? 0 : random.decades(-3, 0), random.decades(-4, 0),
                      random.chance(0.3) ? 1 : random.uniform(0.1, kind == 4 ? 1 : 3)};
  if (kind == 2)
    law.relaxation = Giesekus{random.uniform(0, 0.5)};
  if (kind == 3)
    law.relaxation = PhanThienTanner{random.uniform(0, 0.3)};
  if (kind == 4) {
    law.relaxation = Saramito{mud.yield_stress / law.polymer.elastic_modulus};
    law.polymer.relaxation_time =
        std::pow(mud.consistency / law.polymer.elastic_modulus, 1 / mud.flow_index);
  }
  if (kind == 5)
    law.polymer.elastic_modulus = 0;
  if (kind >= 4)
    law.plastic = mud;
  return law;
}

/// Returns the number of columns that were not solved.
template <int dim, bool elastic>
int check_columns(int order, int kind, unsigned count) {
  int n_failures = 0;
  for (unsigned seed = 0; seed < count; ++seed) {
    Random random(6 * seed + kind);
    const Layering layering(2 + int(random.below(most_layers - 1)));
    const ShearLaw law = random_law(random, dim, kind);
    const Fluid<dim, elastic> fluid(law.polymer);
    const auto any_vector = [&](double size) {
      return tabulate<Vector<dim>>([&](int) { return size * random.uniform(-1, 1); });
    };
    const double h = random.decades(-8, 1), dt = random.decades(-4, 0),
                 speed = random.decades(-4, 0.5);
    const double roughness = random.chance(0.5) ? 0.01 : 1;
    const Vector<dim> mean = any_vector(speed), push = any_vector(speed * random.decades(-3, 0));
    ColumnState<dim, double> layers(elastic ? 1 : 0);
    PerLayer<Vector<dim>> guess;
    for (int k = 0; k < layering.size; ++k) {
      auto plane = Conformation<dim>::isotropic(random.decades(-1, 0));
      plane.xx *= random.decades(0, kind == 1 ? 0.5 : 2);
      guess[k] = layering.parabola(k) * mean + any_vector(roughness * speed);
      layers.u[k] = guess[k] + push;
      const auto sigma = with_correlation(plane, any_vector(0.7));
      if constexpr (elastic)
        layers.modes[0][k] = sigma;
    }
    if (random.chance(0.3))
      guess = {};
    const auto energy = [&] {
      return layering.mean([&](int k) {
        double sum = dot(layers.u[k], layers.u[k]) / 2;
        if constexpr (elastic)
          sum += fluid.elastic_energy(layers.modes[0][k].plane) +
                 shear_energy(fluid.G, correlation_of(layers.modes[0][k]));
        return sum;
      });
    };
    const double before = energy();
    Turned<double> elastic_throughout;
    bool is_sound = Column<dim, elastic, double>(layering, law, threshold::column_tolerance(order))
                        .step(layers, guess, h, dt, elastic_throughout)
                        .converged;
    if constexpr (elastic)
      for (int k = 0; k < layering.size; ++k)
        is_sound = is_sound && is_admissible(layers.modes[0][k], fluid.inverse_ell);
    const double slack = order == 1 ? 1e-9 : 1e-7; // order 2 solves to 1e-8
    if (!(is_sound && energy() <= (1 + slack) * before) && ++n_failures <= 3)
      ADD_FAILURE() << dim << "D, order " << order << ", law " << kind << ", seed " << seed
                    << (is_sound ? ": energy" : "") << ", N " << layering.size << ", h " << h
                    << ", dt " << dt << ", u " << speed << ", solvent " << law.solvent << ", G "
                    << fluid.G << ", lambda " << law.polymer.relaxation_time << ", n "
                    << law.plastic.flow_index;
  }
  return n_failures;
}

TEST(Column, IsSolvedAndAdmissibleAndLosesEnergyForAnyStep) {
  for (const int order : {1, 2}) {
    for (int kind = 0; kind < 5; ++kind) {
      // Giesekus's has false roots, which about one draw in 10000 comes upon.
      EXPECT_EQ((check_columns<1, true>(order, kind, kind == 2 ? 100000 : 20000)), 0) << kind;
      EXPECT_EQ((check_columns<2, true>(order, kind, 10000)), 0) << kind;
    }
    EXPECT_EQ((check_columns<1, false>(order, 5, 100000)), 0);
    EXPECT_EQ((check_columns<2, false>(order, 5, 50000)), 0);
  }
}

/// The velocities of a mud's layers after a step, from a guess that is at rest.
template <typename Number>
PerLayer<Vector<2, Number>> after_step(const Layering &layering, const ShearLaw &law,
                                       PerLayer<Vector<2, Number>> u) {
  ColumnState<2, Number> layers;
  for (int k = 0; k < layering.size; ++k)
    layers.u[k] = u[k];
  Turned<Number> none;
  Column<2, false, Number> column(layering, law, threshold::column_tolerance(2));
  EXPECT_TRUE(all_of(column.step(layers, {}, Number(0.7), Number(0.3), none).converged));
  for (int k = 0; k < layering.size; ++k)
    u[k] = layers.u[k];
  return u;
}

// The columns of a Pack have plugs of different heights.
TEST(Column, OfAMudHasTheSameBitsInAnyPackAndWithItsAxesExchanged) {
  using Lanes = Pack<1>;
  Random random(3);
  for (int draw = 0; draw < 200; ++draw) {
    const int n = 2 + int(random.below(most_layers - 1));
    const Layering layering(n);
    const ShearLaw law{2, 0, {}, {}, {0.02, 0.05, draw % 2 == 0 ? 1 : 0.5}};
    const auto speed = from_lanes<Lanes>([&](unsigned) { return random.decades(-2, 0); });
    PerLayer<Vector<2, Lanes>> start;
    for (int k = 0; k < n; ++k)
      start[k] = speed * Vector<2, Lanes>{{layering.parabola(k), layering.z[k] - 0.3}};
    const auto together = after_step(layering, law, start);
    for (unsigned i = 0; i < n_lanes<Lanes>; ++i) {
      const auto exchanged = [&](const Vector<2, Lanes> &u) {
        return Vector<2>{{lane(u[1], i), lane(u[0], i)}};
      };
      PerLayer<Vector<2>> own;
      std::ranges::transform(start, own.begin(), exchanged);
      const auto alone = after_step(layering, law, own);
      for (int k = 0; k < n; ++k)
        ASSERT_EQ(alone[k], exchanged(together[k])) << "draw " << draw << ", lane " << i;
    }
  }
}

TEST(Column, BringsBackASpringThatTransportHasLeftBeyondItsLimit) {
  const Layering layering(4);
  const ShearLaw law{2, 0.01, {10, 0.5, 1, 20}, {}, {}};
  Turned<double> elastic_throughout;
  for (const double dt : {1e-4, 1e-2, 10.0})
    for (const double stretch : {17.9, 18.1, 30.0, 1000.0}) {
      ColumnState<2, double> layers(1);
      PerLayer<Vector<2>> guess;
      for (int k = 0; k < layering.size; ++k) {
        guess[k] = {{layering.parabola(k), 0.3}};
        layers.u[k] = guess[k];
        layers.modes[0][k] = with_correlation<2, double>({stretch, 0, 1, 1}, {{0.5, 0.1}});
      }
      Column<2, true, double> column(layering, law, threshold::column_tolerance(1));
      EXPECT_TRUE(column.step(layers, guess, 0.5, dt, elastic_throughout).converged)
          << dt << ", " << stretch;
      for (int k = 0; k < layering.size; ++k) {
        EXPECT_TRUE(is_admissible(layers.modes[0][k], 1 / 20.0)) << dt << ", " << stretch;
        const auto &sigma = layers.modes[0][k].plane; // λ σzz' = 1 − f σzz
        EXPECT_NEAR(sigma.zz * (1 + dt / (1 - trace(sigma) / 20)) / (1 + dt), 1, 1e-7)
            << dt << ", " << stretch;
      }
    }
}

TEST(FlowCurve, AGelsStrainMeetsItsEquationAtEveryRate) {
  for (const double n : {0.1, 0.5, 1.0})
    for (const double yield_strain : {0.0, 0.1, 30.0})
      for (const double wi : {1e-9, 1e-2, 1.0, 1e3, 1e12, 1e50}) {
        const ShearLaw law{1, 0, {}, Saramito{yield_strain}, {0, 1, n}};
        const double t = law.steady_strain(wi), e = t * std::sqrt(1 + 4 * t * t / 3);
        EXPECT_NEAR((yield_strain + std::pow(wi * e / t, n)) / e, 1, 1e-8) << n << ", " << wi;
      }
}

} // namespace
} // namespace viscoflume::testing
