// The pointwise steps of friction.

#include "support/mud.h"
#include "support/random.h"

namespace viscoflume::testing {
namespace {

struct Layer {
  explicit Layer(Random &random)
      : laws{FrictionLaw(random.below(4)),
             random.chance(0.5),
             {random.chance(0.5) ? random.decades(-4, 1) : 0,
              random.chance(0.7) ? random.decades(-6, 1) : 0,
              random.chance(0.3) ? 1 : random.decades(std::log10(0.05), std::log10(4))}},
        factors{laws.strength(random.decades(-3, 2), g),
                laws.has_coulomb ? random.decades(-2, 1) : 0},
        h(random.decades(-9, 2)), friction(laws, factors, h) {}

  FrictionLaws laws;
  FrictionFactors<> factors;
  double h;
  Friction<> friction;
};

TEST(Friction, NeverReversesOrSpeedsUpTheFlow) {
  Random random(8);
  for (int trial = 0; trial < 50000; ++trial) {
    const Friction<> friction = Layer(random).friction;
    const Vector<1> u{{random.uniform(-5, 5)}}, before{{random.uniform(-5, 5)}};
    const double dt = random.decades(-6, 6);
    for (const double slowed :
         {friction.first_order(u, dt)[0], friction.second_order(u, u, dt)[0]}) {
      ASSERT_GE(slowed / u[0], 0);
      ASSERT_LE(slowed / u[0], 1 + 1e-15);
    }
    ASSERT_GE(friction.second_order(before, u, dt)[0] / u[0], 0);
  }
}

TEST(Friction, BothStepsKeepEveryBalanceWithAForce) {
  Random random(9);
  for (int trial = 0; trial < 50000; ++trial) {
    const Friction<> friction = Layer(random).friction;
    const double speed = random.decades(-4, 1), z = random.decades(-6, 3);
    const double dt = z / (friction.rate(speed) + 1e-9);
    const Vector<2> u = speed * Vector<2>{{0.6, -0.8}}, after = (1 + dt * friction.rate(speed)) * u;
    ASSERT_NEAR(friction.first_order(after, dt)[0] / u[0], 1, 1e-10);
    ASSERT_NEAR(friction.second_order(u, after, dt)[1] / u[1], 1, 1e-10);
  }
}

TEST(Friction, FlowCurvesSpeedIsThatOfItsProfile) {
  Random random(10);
  for (int trial = 0; trial < 200; ++trial) {
    const double h = random.decades(-3, 1), stress = random.decades(-2, 2);
    const FlowCurve fluid{trial % 4 == 0 ? 0 : stress * random.uniform(0, 0.999),
                          stress * random.decades(-1, 0), random.uniform(0.1, 2)};
    const double speed = Friction<>({.fluid = fluid}, {}, h).terminal_speed(stress / h);
    EXPECT_NEAR(speed / mean_speed(fluid, h, stress), 1, 1e-6);
  }
}

TEST(Friction, HoldsExactlyWhatIsBelowItsLimit) {
  const Friction<> friction({FrictionLaw::chezy, true, {0.2, 0.01, 0.4}}, {0.05, 3}, 0.1);
  for (const double dt : {1e-9, 1e-2, 1e3}) {
    const Vector<2> limit = 5 * dt * Vector<2>{{0.6, 0.8}};
    EXPECT_EQ(friction.first_order(0.99999 * limit, dt), Vector<2>());
    EXPECT_EQ(friction.second_order({}, 0.99999 * limit, dt), Vector<2>());
    EXPECT_GT(friction.first_order(1.00001 * limit, dt)[0], 0);
    EXPECT_GT(friction.second_order({}, 1.00001 * limit, dt)[0], 0);
  }
}

TEST(Friction, VoellmysSlideStopsAtSecondOrder) {
  // u' = −1 − u² has the solution tan(π/4 − t).
  const auto error = [](int steps) {
    const Friction<> friction({FrictionLaw::chezy, true}, {1, 1}, 1);
    Vector<1> u{{1}};
    for (int step = 0; step < steps; ++step)
      u = friction.second_order(u, u, 0.7 / steps);
    return std::abs(u[0] - std::tan(pi / 4 - 0.7));
  };
  EXPECT_GE(error(40) / error(80), 3.7);
}

} // namespace
} // namespace viscoflume::testing
