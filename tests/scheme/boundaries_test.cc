// Each kind of boundary delivers what was asked.

#include "support/run.h"

namespace viscoflume::testing {
namespace {

constexpr double g = 9.81;

TEST(Boundaries, ADischargeEntersExactlyEvenLateAndIntoADryChannel) {
  const Case dry = {"Initial state/Depth=0", "Boundaries/Wall=right", "Mesh/Upper corner=10",
                    "Time/End time=8"};
  for (const std::string order : {"1", "2"}) {
    const Case base = dry + Case{"Scheme/Order=" + order};
    EXPECT_NEAR(run(base + Case{"Boundaries/Discharge=left: 0.1"}).summary.mass, 0.8, 1e-12);
    const auto pulse =
        run(base + Case{"Boundaries/Discharge=left: abs(t - 5) < 1 ? 0.1*cos(pi*(t - 5)/2)^2 : 0"});
    EXPECT_NEAR(pulse.summary.mass, 0.1, 1e-3);
    EXPECT_LE(std::abs(pulse.summary.mass_drift()), 1e-13);
    const auto drained =
        run(base + Case{"Initial state/Depth=1", "Boundaries/Discharge=left: -0.2"});
    EXPECT_NEAR(drained.summary.mass, 10 - 1.6, 1e-12);
    const auto choked =
        run<1>(base + Case{"Initial state/Depth=0.1", "Boundaries/Discharge=left: -50"}, {},
               expect_admissible<1>(10));
    EXPECT_LT(choked.summary.mass, 0.9);
  }
}

TEST(Boundaries, ADepthBoundaryFillsADryChannelAndFollowsATide) {
  const auto result =
      run(water + Case{"Initial state/Depth=0", "Boundaries/Wall=right", "Mesh/Cells=50",
                       "Bed/Friction law=laminar", "Bed/Friction coefficient=0.05",
                       "Boundaries/Depth=left: 0.3 + 0.1*sin(t/20)",
                       "Time/End time=" + exact(10 * pi)});
  EXPECT_NEAR(result.summary.mass, 0.4, 2e-4) << "at high tide the short basin is level";
}

TEST(Boundaries, ALowTailwaterIsAFreeOverfall) {
  for (const std::string depth : {"0", "0.01", "0.2"}) {
    const Case basin = {"Scheme/Order=2", "Mesh/Cells=1000", "Boundaries/Depth=left: " + depth};
    // Ritter's discharge at the dam, (8/27) √g h^(3/2), until the wave comes back.
    EXPECT_NEAR(run(basin + water).summary.progress.supply.boundary_net,
                -0.1 * 8 / 27 * std::sqrt(g), 5e-4);
    const auto steps = run(basin + Case{"Time/End time=0.5"}).steps;
    EXPECT_GT(*std::min_element(steps.begin(), steps.end()), 0.1 * steps.front());
  }
}

TEST(Boundaries, SupercriticalInflowCarriesItsStateAndConformation) {
  for (const std::string order : {"1", "2"}) {
    const Case jet = {"Initial state/Depth=0",
                      "Boundaries/Discharge=left: 1",
                      "Boundaries/Depth=left: 0.2",
                      "Fluid/Relaxation time=inf",
                      "Time/End time=2",
                      "Mesh/Cells=50",
                      "Scheme/Order=" + order};
    for (const double xx : {10 / 12.0, 2.0}) {
      const auto result = run(xx == 2 ? jet + Case{"Boundaries/Sigma xx=left: 2"} : jet);
      const State<1> expected{0.2, {{5}}, {xx, 10 / 12.0}};
      for (int i = 0; i < 4; ++i)
        EXPECT_LE(result.l1_error(i, [&](const Sample<1> &) { return expected[i]; }), 1e-9);
    }
  }
}

TEST(Boundaries, InflowFrictionAndOutflowWorkOnATiltedMesh) {
  const double angle = 0.5, velocity = std::pow(0.5, 2.0 / 3) * std::sqrt(0.001) / 0.03;
  const auto result =
      run<2>({gmsh_mesh(rectangle(20, 3, 1.5, angle)), "Scheme/Order=2", "Time/End time=400",
              "Bed/Elevation=-0.001*(x*cos(0.5) + y*sin(0.5))", "Bed/Friction law=Manning",
              "Bed/Friction coefficient=0.03", "Initial state/Depth=0", "Boundaries/Default=wall",
              "Boundaries/Discharge=left: " + exact(0.5 * velocity), "Boundaries/Depth=12: 0.5"});
  EXPECT_LE(result.largest([](const Sample<2> &c) { return std::abs(c.state.h - 0.5); }), 1e-3);
  EXPECT_NEAR(result.momentum()[1] / result.summary.mass, velocity * std::sin(angle), 1e-3);
  EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-12);
}

} // namespace
} // namespace viscoflume::testing
