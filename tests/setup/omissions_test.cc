// Nothing that the user has asked for may come to nothing in silence.

#include "support/run.h"

namespace viscoflume::testing {
namespace {

const double no_data = std::nan("");

/// A flood of 20 down a valley of 400 by 110, whose heights `change` may spoil.
Case valley(const std::function<double(double x, double z)> &change) {
  return water +
         Case{"Mesh/From bed=true",
              "Bed/File=" + saved_grid("valley.asc", 40, 11, 10,
                                       [&](double x, double y) {
                                         return change(x, 800 - 0.01 * x + 0.1 * std::abs(y - 55));
                                       }),
              "Bed/Friction law=Manning",
              "Bed/Friction coefficient=0.04",
              "Initial state/Depth=0",
              "Boundaries/Total discharge=left: 20",
              "Time/End time=600"};
}

TEST(Omissions, AnInflowWithoutFacesIsRefusedAndARegionMendsIt) {
  const Case margin = valley([](double x, double z) { return x < 10 ? no_data : z; });
  EXPECT_MENTIONS(error_of([&] { run<2>(margin); }),
                  "\"left\" has no faces: the bed has no data along it");
  const auto mended =
      run<2>(margin + Case{"Boundaries/Regions=inlet: x < 11",
                           "Boundaries/Total discharge=inlet: 20", "Boundaries/Open=left"});
  EXPECT_NEAR(mended.summary.boundaries.at("inlet").in, 12000, 1e-8);
  EXPECT_MENTIONS(warnings_of(mended), "Boundaries/Open: \"left\" has no faces");
  EXPECT_MENTIONS(error_of([&] { run<2>(margin + Case{"Boundaries/Regions=inlet: x < 5"}); }),
                  "\"inlet\" has no faces");
}

TEST(Omissions, AFlowThatPilesUpAgainstNoDataIsNamed) {
  const auto whole = run<2>(valley([](double, double z) { return z; }));
  EXPECT_EQ(warnings_of(whole), "");
  const Case dammed = valley([](double x, double z) { return x > 390 ? no_data : z; });
  EXPECT_MENTIONS(warnings_of(run<2>(dammed)), "piles up at x = 385");
  EXPECT_EQ(warnings_of(run<2>(dammed + Case{"Boundaries/Wall=nodata"})), "");
  const auto drained = run<2>(dammed + Case{"Boundaries/Regions=outlet: x > 389"});
  EXPECT_EQ(warnings_of(drained), "");
  EXPECT_NEAR(drained.at({{355, 55}}).state.h / whole.at({{355, 55}}).state.h, 1, 0.01);
  EXPECT_EQ(warnings_of(
                run<2>(dammed + Case{"Boundaries/Total discharge=",
                                     "Initial state/Depth=max(798 - bed, 0)", "Time/End time=10"})),
            "");
}

TEST(Omissions, AFlatCollarIsNamedAndAFlumeIsNot) {
  const Case at_start = {"Time/End time=0"};
  EXPECT_MENTIONS(
      warnings_of(
          run<2>(valley([](double x, double z) { return x < 10 || x > 390 ? 0 : z; }) + at_start)),
      "flat collar at 0");
  EXPECT_EQ(warnings_of(run<2>(valley([](double x, double) { return x > 200 && x < 250 ? 3 : 0; }) +
                               at_start)),
            "");
  EXPECT_EQ(
      warnings_of(run<2>(valley([](double, double z) { return std::max(z, 797.0); }) + at_start)),
      "");
}

TEST(Omissions, AReleaseOrASourceOffTheDataIsNamed) {
  const Case holed =
      valley([](double x, double z) { return x > 100 && x < 150 ? no_data : z; }) +
      Case{"Boundaries/Total discharge=", "Boundaries/Wall=nodata", "Time/End time=0.1"};
  const auto warnings = [&](const Case &more) { return warnings_of(run<2>(holed + more)); };
  EXPECT_MENTIONS(warnings({"Initial state/Depth=abs(x - 95) < 10"}),
                  "Depth: 25 % of it lies where the bed has no data");
  EXPECT_MENTIONS(warnings({"Initial state/Depth=abs(x - 125) < 10"}), "puts no fluid anywhere");
  EXPECT_MENTIONS(warnings({"Initial state/Surface=700"}), "puts no fluid anywhere");
  EXPECT_MENTIONS(warnings({"Sources/Rate=t*(abs(x - 100) < 10)"}), "Rate: 50 % of it");
  EXPECT_MENTIONS(warnings({"Sources/Rate=x > 1000"}), "Sources have brought nothing");
  EXPECT_MENTIONS(warnings({"Boundaries/Discharge=left: y > 1000"}),
                  "passed nothing through \"left\"");
  EXPECT_MENTIONS(warnings({}), "there is no fluid");
  EXPECT_EQ(warnings({"Sources/Rate=1e-5*(1 + x)"}), "");
  for (const std::string entry : {"Sources/Points=125, 55: 1", "Output/Gauges=125, 55"})
    EXPECT_MENTIONS(error_of([&] { warnings({entry}); }), "where the bed has no data");
}

TEST(Omissions, AFluidThatWasHardlyMeantIsNamed) {
  const auto warnings = [](const Case &fluid) {
    return warnings_of(run(Case{"Mesh/Cells=4"} + fluid));
  };
  EXPECT_MENTIONS(warnings({"Fluid/Model=Maxwell", "Fluid/Viscosity=0.009"}), "G lambda = 0.01");
  EXPECT_MENTIONS(warnings(newtonian + Case{"Fluid/Viscosity=1", "Bed/Friction law=laminar",
                                            "Bed/Friction coefficient=1"}),
                  "add up");
  EXPECT_EQ(warnings({"Fluid/Model=Maxwell", "Fluid/Viscosity=0.01"}), "");
  EXPECT_MENTIONS(warnings(newtonian + Case{"Time/Start date=2024-01-01"}), "no table has dates");
}

TEST(Omissions, AHydrographsGapsAndIdlenessAreNamed) {
  const auto flood = [](const std::string &table, const std::string &formula) {
    return run(water + Case{"Data=q: " + saved("q.csv", table).string(), "Mesh/Upper corner=1000",
                            "Mesh/Cells=50", "Initial state/Depth=0",
                            "Boundaries/Discharge=left: " + formula, "Time/End time=2400"});
  };
  const auto bridged = flood("time (s),Q (m2/s)\n0,1\n600,1\n1200,-999\n1800,1\n2400,1\n", "q(t)");
  EXPECT_NEAR(bridged.summary.boundaries.at("left").in, 2400, 1e-9);
  EXPECT_MENTIONS(warnings_of(bridged), "q.csv:4: the value is missing");

  EXPECT_MENTIONS(warnings_of(flood("0,0\n2400,1\n", "1")), "q has no effect");
  EXPECT_MENTIONS(warnings_of(flood("2024-01-01,1\n2024-01-02,1\n", "q(t/3600)")),
                  "read as seconds");
}

} // namespace
} // namespace viscoflume::testing
