// Second order, beds, dry fronts, friction and inflow in 1D. The Newtonian cases and their exact
// solutions are those of Delestre et al., "SWASHES: a compilation of shallow water analytic
// solutions for hydraulic and environmental studies".

#include "support/run.h"
#include "support/spectral.h"
#include "support/table.h"

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/numerics/root.h>

namespace viscoflume::testing {
namespace {

constexpr double g = 9.81, pi = std::numbers::pi;
const Case water = {"Fluid/Model=Newtonian", "Scheme/Order=2"};

/// The L1 error of the depth against cell means of the exact one, over the exact volume.
double relative_error(const Outcome<1> &result, const std::function<double(double)> &depth) {
  double volume = 0;
  const double error = result.l1_error(0, [&](const Sample<1> &c) {
    const double mean =
        cell_average(c.cell, [&](const Point<1> &p) { return Vector<1>{{depth(p[0])}}; })[0];
    volume += c.size * mean;
    return mean;
  });
  return error / volume;
}

TEST(Channel, SmoothWaveOverABedConvergesAtSecondOrder) {
  struct Variant {
    std::string name;
    double lambda, slip, manning;
    std::string formulation = "conservative";
  };
  for (const Variant &v : std::vector<Variant>{{"λ = 0.1", 0.1, 0, 0},
                                               {"λ = 0.0005", 5e-4, 0, 0},
                                               {"ζ = 0.3, friction", 0.1, 0.3, 0.3},
                                               {"dissipative", 0.1, 0, 0, "dissipative"}}) {
    Spectral<1> reference;
    reference.fluid = {g, 1, v.lambda, 10, v.slip};
    reference.manning = v.manning;
    reference.solve(
        [](const Point<1> &p) {
          const double a = 2 * pi * p[0];
          return State<1>{
              1 + 0.1 * std::sin(a), {{0.5 + 0.2 * std::cos(a)}}, {10 / 12.0, 10 / 12.0}};
        },
        [](const Point<1> &p) { return 0.1 * std::cos(2 * pi * p[0]); }, 0.1, 1000);
    const auto solve = [&](int cells) {
      return run({"Mesh/Cells=" + std::to_string(cells), "Scheme/Order=2", "Boundaries/Periodic=x",
                  "Fluid/Elastic modulus=1", "Fluid/Relaxation time=" + exact(v.lambda),
                  "Fluid/Slip parameter=" + exact(v.slip), "Scheme/Formulation=" + v.formulation,
                  "Bed/Friction law=Manning", "Bed/Friction coefficient=" + exact(v.manning),
                  "Bed/Elevation=0.1*cos(2*pi*x)", "Initial state/Depth=1 + 0.1*sin(2*pi*x)",
                  "Initial state/Velocity=0.5 + 0.2*cos(2*pi*x)"});
    };
    const auto coarse = solve(200), fine = solve(800);
    double least = infinity;
    for (int i = 0; i < 4; ++i) {
      const auto value = [&](const Sample<1> &c) { return reference(i, c.cell.centre); };
      least = std::min(least, std::log2(coarse.l1_error(i, value) / fine.l1_error(i, value)) / 2);
    }
    at_least("Smooth FENE-P wave over a bed, " + v.name + ": least L1 order of all fields", least,
             1.8);
  }
}

TEST(Channel, Stoker) {
  const double c = std::sqrt(10.0), right = 0.1;
  const double middle = root_between(
      [&](double h) {
        return 2 * (c - std::sqrt(10 * h)) - (h - right) * std::sqrt(5 * (h + right) / (h * right));
      },
      right, 1);
  const double u = 2 * (c - std::sqrt(10 * middle)), shock = middle * u / (middle - right);
  const auto depth = [&](double x) {
    const double xi = (x - 0.5) / 0.1;
    return xi > shock ? right : std::clamp(std::pow(2 * c - xi, 2) / 90, middle, 1.0);
  };
  const auto result =
      run(stoker + Case{"Mesh/Cells=4096", "Scheme/Order=2", "Output/Exact solution=true"});
  const double error = 0.55 * relative_error(result, depth);
  at_most("Stoker, order 2, 4096 cells: L1 error of h", error, 7.2e-5);
  EXPECT_NEAR(result.summary.errors[0].l1, error, 1e-8);
}

TEST(Channel, LakeAtRestWithIslandsStepsAndBarelyWetCells) {
  for (const std::string order : {"1", "2"}) {
    double motion = 0;
    for (const std::string bed :
         {"1.3*exp(-200*(x - 0.3)^2) + (x > 0.6 ? 0.5 : 0) + (abs(x - 0.85) < 0.05 ? 0.5 - 1e-7 : "
          "0)",
          "0.7 + 0.5*sin(37*x)*cos(91*x^2)", "1 - 1e-6*(1 + sin(40*x)) - (x < 0.2 ? 0.9 : 0)"}) {
      const auto result =
          run({"Scheme/Order=" + order, "Bed/Elevation=" + bed, "Initial state/Surface=1",
               "Boundaries/Wall=left", "Time/End time=2", "Scheme/Skip still cells=false"});
      motion = std::max(motion, result.largest([](const Sample<1> &c) {
        return std::max(std::abs(c.state.u[0]), std::abs(c.state.h - std::max(1 - c.bed, 0.0)));
      }));
    }
    at_most("FENE-P lake at rest, order " + order + ": motion", motion, 1e-12);
  }
  const auto sloped = run(
      {"Bed/Slope=2", "Initial state/Surface=-0.7", "Boundaries/Default=wall", "Scheme/Order=2"});
  EXPECT_LE(sloped.largest([](const Sample<1> &c) { return std::abs(c.state.u[0]); }), 1e-12);
}

TEST(Channel, RitterAtAnyScale) {
  for (const double h0 : {0.001, 0.005, 100.0}) {
    const double c = std::sqrt(g * h0), end = 6 * std::sqrt(0.005 / h0);
    const auto result =
        run(water + Case{"Mesh/Upper corner=10", "Mesh/Cells=400", "Time/End time=" + exact(end),
                         "Initial state/Depth=x < 5 ? " + exact(h0) + " : 0"});
    at_most("Ritter, depth " + exact(h0) + ", 400 cells: relative L1 error of h",
            relative_error(result,
                           [&](double x) {
                             return std::pow(std::clamp(2 * c - (x - 5) / end, 0.0, 3 * c), 2) /
                                    (9 * g);
                           }),
            3e-3);
    EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-14);
  }
}

TEST(Channel, ThackersBowl) {
  const double omega = std::sqrt(g);
  for (const double periods : {1.25, 4.6, 5.0}) {
    const double end = periods * 2 * pi / omega;
    const auto result = run(water + Case{"Mesh/Upper corner=4", "Mesh/Cells=400",
                                         "Bed/Elevation=0.5*((x - 2)^2 - 1)",
                                         "Initial state/Depth=max(0, 0.5*(1 - (x - 1.5)^2))",
                                         "Boundaries/Default=wall", "Time/End time=" + exact(end)});
    at_most("Thacker's bowl after " + exact(periods) +
                " periods, 400 cells: relative L1 error of h",
            relative_error(result,
                           [&](double x) {
                             return std::max(
                                 0.0, 0.5 * (1 - std::pow(x - 2 + 0.5 * std::cos(omega * end), 2)));
                           }),
            5e-3);
    EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-12);
  }
}

TEST(Channel, MacDonaldChannelFillsFromDry) {
  const auto bell = [](double x) {
    return 0.5 * std::cbrt(4 / g) * std::exp(-16 * std::pow(x / 1000 - 0.5, 2));
  };
  const auto depth = [&](double x) { return std::cbrt(4 / g) + bell(x); };
  const auto bed_slope = [&](double x) {
    const double h = depth(x), dh = -32 * (x / 1000 - 0.5) / 1000 * bell(x);
    return (4 / (g * h * h * h) - 1) * dh - 4 * 0.033 * 0.033 / std::pow(h, 10.0 / 3);
  };
  std::string table;
  double z = 0;
  for (int i = 10000; i >= 0; z -= 0.1 * bed_slope(0.1 * i - 0.05), --i)
    table += exact(0.1 * i) + " " + exact(z) + "\n";
  write_file(scratch() / "macdonald.txt", table);

  const auto result = run(
      water + Case{"Mesh/Upper corner=1000", "Mesh/Cells=200", "Initial state/Depth=0",
                   "Bed/File=" + (scratch() / "macdonald.txt").string(), "Bed/Friction law=Manning",
                   "Bed/Friction coefficient=0.033", "Boundaries/Discharge=left: 2",
                   "Boundaries/Depth=right: " + exact(depth(1000)), "Time/End time=6000"});
  at_most("MacDonald's channel, 200 cells: relative L1 error of h", relative_error(result, depth),
          1e-3);
  EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-12);
}

/// Steady flow over the bump, from Bernoulli's relation on each side of any jump.
struct Bump {
  double q, outlet;
  bool critical, shocked;

  static double bed(double x) { return std::max(0.0, 0.2 - 0.05 * (x - 10) * (x - 10)); }
  double head(double h) const { return h + q * q / (2 * g * h * h); }
  double critical_depth() const { return std::cbrt(q * q / g); }

  double branch(double x, double total_head, bool fast) const {
    return root_between([&](double h) { return head(h) + bed(x) - total_head; }, critical_depth(),
                        fast ? 1e-3 : 10);
  }
  double upstream(double x) const { return branch(x, head(critical_depth()) + 0.2, x > 10); }
  double downstream(double x) const { return branch(x, head(outlet), false); }

  double jump() const {
    const auto thrust = [&](double h) { return q * q / h + g * h * h / 2; };
    return root_between([&](double x) { return thrust(upstream(x)) - thrust(downstream(x)); }, 11.3,
                        12);
  }

  Outcome<1> solve(int cells) const {
    return run(water + Case{"Mesh/Upper corner=25", "Mesh/Cells=" + std::to_string(cells),
                            "Time/End time=600", "Bed/Elevation=max(0, 0.2 - 0.05*(x - 10)^2)",
                            "Initial state/Surface=" + exact(outlet),
                            "Boundaries/Discharge=left: " + exact(q),
                            "Boundaries/Depth=right: " + exact(outlet)});
  }
};

TEST(Channel, FlowsOverABump) {
  for (const auto &entry : std::map<std::string, Bump>{{"Subcritical", {4.42, 2, false, false}},
                                                       {"Transcritical", {1.53, 0.66, true, false}},
                                                       {"Shocked", {0.18, 0.33, true, true}}}) {
    const Bump &bump = entry.second;
    const double jump = bump.shocked ? bump.jump() : bump.critical ? infinity : 0;
    const auto depth = [&](double x) { return x < jump ? bump.upstream(x) : bump.downstream(x); };
    const auto fine = bump.solve(400);
    // A jump makes the error O(Δx), with a constant that depends on where in its cell it lies.
    at_least(entry.first + " flow over a bump: L1 order from 100 to 400 cells",
             std::log2(relative_error(bump.solve(100), depth) / relative_error(fine, depth)) / 2,
             bump.shocked ? 0.8 : 1.5);
    at_most("The same: relative L1 error of h at 400 cells", relative_error(fine, depth), 1e-3);
    if (bump.shocked) {
      const double halfway = (bump.upstream(jump) + bump.downstream(jump)) / 2;
      const auto first_deep =
          std::find_if(fine.cells.begin(), fine.cells.end(),
                       [&](const Sample<1> &c) { return c.x() > 11 && c.state.h > halfway; });
      at_most("The same: cells between the jump and its exact place",
              std::abs(double(&*first_deep - &fine.at({{jump}}))), 1);
    }
  }
}

TEST(Channel, PolymerFrontsStayAdmissibleAndKeepTheirStep) {
  for (const std::string order : {"1", "2"}) {
    double least = infinity;
    for (const std::string ell : {"10", "1000", "inf"})
      for (const std::string lambda : {"0.1", "inf"})
        for (const std::string bed : {"0", "max(0, 3*(x - 0.6))", "x < 0.6 ? 0 : -1"}) {
          auto result = run<1>({"Scheme/Order=" + order, "Fluid/Extensibility=" + ell,
                                "Fluid/Relaxation time=" + lambda, "Bed/Elevation=" + bed,
                                "Initial state/Depth=x < 0.3 ? 0.5 : 0", "Mesh/Cells=400",
                                "Boundaries/Wall=left", "Time/End time=1"},
                               {}, expect_admissible<1>(*to_number(ell)));
          std::sort(result.steps.begin(), result.steps.end());
          const double ratio = result.steps.front() / result.steps[result.steps.size() / 2];
          EXPECT_GE(ratio, 0.1) << "order " << order << ", ell " << ell << ", lambda " << lambda
                                << ", bed " << bed;
          EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-13);
          least = std::min(least, ratio);
        }
    at_least("Polymer onto a dry bed, a beach and a cliff, order " + order +
                 ": least step over median",
             least, 0.1);
  }
}

TEST(Channel, UniformFlowOnAnInclineReachesEachLawsVelocity) {
  const double h = 0.5, slope = 0.01;
  const std::vector<std::tuple<std::string, std::string, double>> laws = {
      {"Manning", "0.03", std::pow(h, 2.0 / 3) * std::sqrt(slope) / 0.03},
      {"Chézy", "30", 30 * std::sqrt(h * slope)},
      {"laminar", "0.01", g * slope * h * h / 0.03},
      {"laminar", "1e6", g * slope * h * h / 3e6}};
  for (const auto &[law, coefficient, velocity] : laws)
    for (const std::string order : {"1", "2"}) {
      const Case incline = {"Mesh/Upper corner=40",    "Mesh/Cells=8",
                            "Initial state/Depth=0.5", "Bed/Slope=0.01",
                            "Bed/Friction law=" + law, "Bed/Friction coefficient=" + coefficient,
                            "Scheme/Order=" + order,   "Time/End time=500"};
      const auto periodic = run(incline + Case{"Boundaries/Periodic=x"});
      EXPECT_NEAR(periodic.cells[3].state.u[0], velocity, 1e-12 * velocity) << law;
      EXPECT_GT(periodic.steps[9], 0.3) << "friction must not limit the step";
      if (order == "2") {
        const auto fed = run(incline + Case{"Initial state/Velocity=" + exact(velocity),
                                            "Boundaries/Discharge=left: " + exact(h * velocity)});
        EXPECT_LE(fed.largest([&](const Sample<1> &c) { return std::abs(c.state.h - h); }), 1e-10)
            << law;
      }
    }
}

TEST(Channel, ADischargeEntersExactlyEvenLateAndIntoADryChannel) {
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

TEST(Channel, ADepthBoundaryFillsADryChannelAndFollowsATide) {
  const auto result =
      run(water + Case{"Initial state/Depth=0", "Boundaries/Wall=right", "Mesh/Cells=50",
                       "Bed/Friction law=laminar", "Bed/Friction coefficient=0.05",
                       "Boundaries/Depth=left: 0.3 + 0.1*sin(t/20)",
                       "Time/End time=" + exact(10 * pi)});
  EXPECT_NEAR(result.summary.mass, 0.4, 2e-4) << "at high tide the short basin is level";
}

TEST(Channel, ALowTailwaterIsAFreeOverfall) {
  for (const std::string depth : {"0", "0.01", "0.2"}) {
    const Case basin = {"Scheme/Order=2", "Mesh/Cells=1000", "Boundaries/Depth=left: " + depth};
    // Ritter's discharge at the dam, (8/27) √g h^(3/2), until the wave comes back.
    EXPECT_NEAR(run(basin + water).summary.progress.boundary_inflow, -0.1 * 8 / 27 * std::sqrt(g),
                5e-4);
    const auto steps = run(basin + Case{"Time/End time=0.5"}).steps;
    EXPECT_GT(*std::min_element(steps.begin(), steps.end()), 0.1 * steps.front());
  }
}

TEST(Channel, SupercriticalInflowCarriesItsStateAndConformation) {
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

TEST(Channel, GaugesOnFacesAndBoundaries) {
  run({"Mesh/Cells=4", "Initial state/Depth=1 + x", "Output/Gauges=0; 0.3; 0.5; 1",
       "Time/End time=0"});
  const auto rows = read_rows(scratch() / "output" / "gauges.csv");
  const std::array depths = {1.125, 1.375, 1.5, 1.875};
  ASSERT_EQ(rows.size(), depths.size());
  for (std::size_t gauge = 0; gauge < rows.size(); ++gauge)
    EXPECT_NEAR(rows[gauge][4], depths[gauge], 1e-14);
  EXPECT_MENTIONS(error_of([] { run({"Output/Gauges=0.5; 1.001"}); }), "x = 1.001 is outside");
}

TEST(Channel, SkippingStillCellsChangesNoBit) {
  for (const std::string order : {"1", "2"})
    for (const std::string right : {"0.1", "0"}) {
      const Case base = {"Initial state/Depth=abs(x - 0.3) < 0.1 ? 1 : " + right, "Mesh/Cells=1000",
                         "Scheme/Order=" + order, "Bed/Elevation=x > 0.7 ? 0.05 : 0",
                         "Boundaries/Periodic=x"};
      EXPECT_EQ(difference(run(base), run(base + Case{"Scheme/Skip still cells=false"})), 0);
    }
}

} // namespace
} // namespace viscoflume::testing
