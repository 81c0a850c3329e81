// Steps beyond the waves' limit, against exact solutions and against the same flows without them.

#include "support/draw.h"
#include "support/random.h"

#include <viscoflume/numerics/number_text.h>

namespace viscoflume::testing {
namespace {

const Case by_waves = {"Time/Long steps=false"};
const Case syrup =
    water + Case{"Fluid/Viscosity=0.03", "Boundaries/Default=wall", "Mesh/Upper corner=0.2"};

template <int dim>
double steps_of(const Outcome<dim> &result) {
  return result.summary.progress.step + result.summary.progress.repeated_steps;
}

// Huppert (1982): h = h₀ (1 − r²/R²)^(1/3), with R = 0.894 (g V³ t/3ν)^(1/8).
TEST(LongSteps, ASlumpOfSyrupFollowsHuppertsSolution) {
  const double volume = pi * 0.05 * 0.05 * 0.03, time = 600;
  const auto result = run<2>(shipped("syrup"));
  const double radius = 0.894 * std::pow(g * std::pow(volume, 3) * time / (3 * 0.03), 0.125);
  const double top = 4 * volume / (3 * pi * radius * radius);
  const auto exact = [&](const Sample<2> &c) {
    return top *
           std::cbrt(std::max(1 - dot(c.cell.centre, c.cell.centre) / (radius * radius), 0.0));
  };
  at_most("A round slump of syrup in long steps: error of h",
          result.l1_error(0, exact) / (volume / 4), 0.02);
  const double of_waves = 0.9 * 0.004 / (2 * std::sqrt(g * top));
  at_least("The same: the last step over that of the waves", result.summary.progress.dt / of_waves,
           10);
}

// A small ripple decays at the rate g h³ k²/3ν.
TEST(LongSteps, ARippleDecaysAtItsRateAndFixedStepsAndFirstOrderStayShort) {
  const Case ripple = syrup + Case{"Mesh/Cells=40", "Time/End time=100", "Output/Interval=7",
                                   "Initial state/Depth=0.004*(1 + 0.001*cos(pi*x/0.2))"};
  const auto result = run(ripple);
  const double rate = g * std::pow(0.004, 3) * std::pow(pi / 0.2, 2) / (3 * 0.03);
  const double left = (result.cells[0].state.h - result.cells.back().state.h) /
                      (2 * 0.004 * 0.001 * std::cos(pi / 80));
  at_most("A ripple on syrup in long steps: error of its rate of decay",
          std::abs(-std::log(left) / (100 * rate) - 1), 0.005);
  EXPECT_GT(result.summary.progress.long_steps, 0.9 * result.summary.progress.step);
  ASSERT_EQ(result.summary.snapshot_times.size(), 16U);
  EXPECT_EQ(result.summary.snapshot_times[14], 98);
  EXPECT_EQ(run(ripple + Case{"Scheme/Order=1"}).summary.progress.long_steps, 0);
  EXPECT_MENTIONS(error_of<RunError>([&] { run(ripple + Case{"Time/Step=0.1"}); }), "step");
}

TEST(LongSteps, APulseAndRainAreNotSkipped) {
  const Case film = syrup + Case{"Mesh/Cells=40", "Time/End time=300",
                                 "Initial state/Depth=x < 0.05 ? 0.002 : 0"};
  for (const Case &feed : {Case{"Boundaries/Discharge=left: abs(t - 200) < 0.5 ? 2e-4 : 0"},
                           Case{"Boundaries/Discharge=left: 1e-6"},
                           Case{"Sources/Rate=abs(t - 200) < 0.5 && x > 0.1 ? 2e-3 : 0"},
                           Case{"Boundaries/Depth=right: t > 200 ? 0.005 : 0"}}) {
    SCOPED_TRACE(feed.entries[0]);
    const auto fast = run(film + feed), slow = run(film + feed + by_waves);
    EXPECT_GT(fast.summary.progress.long_steps, 0);
    EXPECT_LT(steps_of(fast), steps_of(slow));
    EXPECT_LE(depth_change(fast, slow), 0.005);
  }
}

TEST(LongSteps, RainAndASinkWasteFewOfThem) {
  const auto result =
      run(syrup + Case{"Mesh/Cells=40", "Time/End time=20", "Sources/Rate=x < 0.05 ? -1e-4 : 1e-5",
                       "Initial state/Depth=abs(x - 0.06) < 0.03 ? 0.004 : 0"});
  EXPECT_LE(result.summary.progress.repeated_steps, 0.2 * result.summary.progress.step);
}

/// A draw's flow, bed and mesh, with a viscosity that governs it.
Case creeping(const Draw &draw, bool layered) {
  Random random(7919 * draw.seed + draw.dim);
  const double viscosity = random.decades(0.7, 1.5) * (draw.dim == 1 ? 3 : 1);
  const Case time = {"Scheme/Order=2",
                     "Time/End time=" + rounded(viscosity * (draw.dim == 1 ? 0.4 : 2), 3),
                     "Fluid/Viscosity=" + rounded(viscosity, 3)};
  if (!layered)
    return draw.all() + time +
           Case{random.chance(0.7) ? "Fluid/Flow index=1" : "Fluid/Flow index=0.6"};
  return draw.with_layers(3).all() + time + Case{"Fluid/Solvent viscosity=0", "Fluid/Flow index=1"};
}

TEST(LongSteps, SeededCombinationsAgreeWithTheWavesStep) {
  double n_long = 0;
  for_draws(5, [&]<int dim>(const Draw &draw) {
    const Case slow = creeping(draw, dim == 1 && draw.seed % 3 == 0);
    SCOPED_TRACE(as_options(slow));
    const auto fast = run<dim>(slow), reference = run<dim>(slow + by_waves);
    n_long += fast.summary.progress.long_steps;

    EXPECT_LE(std::abs(fast.summary.mass_drift()), 1e-12);
    EXPECT_LE(depth_distance(fast, reference), 0.005);
    EXPECT_LE(steps_of(fast), 1.2 * steps_of(reference));
    if (fast.summary.n_layers == 1) {
      EXPECT_EQ(difference(fast, run<dim>(slow + Case{"Scheme/Skip still cells=false"})), 0);
    }
  });
  EXPECT_GT(n_long, 0);
}

} // namespace
} // namespace viscoflume::testing
