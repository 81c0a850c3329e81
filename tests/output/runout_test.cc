// How far a flow has come, and when a run may end early.

#include "support/run.h"
#include "support/table.h"

namespace viscoflume::testing {
namespace {

const Case peaks = {"Output/Peaks=true", "Output/Formats=csv"};

/// Down 35° onto a plain, which begins at x = 600.
const Case slide = water + peaks +
                   Case{"Bed/Steep=true",
                        "Bed/Friction law=Chezy",
                        "Bed/Friction coefficient=sqrt(2000)",
                        "Bed/Coulomb coefficient=0.2",
                        "Bed/Elevation=0.7*max(600 - x, 0)",
                        "Output/Arrival depth=0.1",
                        "Time/End time=400",
                        "Mesh/Upper corner=1500",
                        "Mesh/Cells=300",
                        "Initial state/Thickness=1.5*(abs(x - 80) < 50)"};

/// The greatest x at which the flow of the last run has arrived, below a limit.
double farthest_arrival(double limit = infinity) {
  double farthest = 0;
  for (const auto &row : read_rows(scratch() / "output" / "peaks.csv"))
    farthest = row[6] > 0 && row[0] < limit ? row[0] : farthest;
  return farthest;
}

TEST(Runout, ItCountsFromTheReleaseWhateverStandsInThePath) {
  for (const Case &mesh :
       {Case{}, Case{"Mesh/Cells=3000"}, Case{"Mesh/Cells=75", "Adaptivity/Levels=2"}})
    for (const std::string other : {"0.2*(abs(x - 630) < 10)", "0.2*(abs(x - 1400) < 10)",
                                    "0.05*(abs(x - 700) < 10)", "1e-3 + 0.2*(abs(x - 630) < 10)"}) {
      const auto result =
          run(slide + mesh + Case{"Initial state/Thickness=1.5*(abs(x - 80) < 50) + " + other});
      EXPECT_NEAR(result.summary.runout, farthest_arrival(1300) - 130, 2.6) << other;
      EXPECT_GT(result.summary.runout, 600);
      EXPECT_FALSE(result.summary.runout_is_cut_off);
    }
}

TEST(Runout, EachOfTwoReleasesCountsFromItself) {
  // Ritter's fronts of the depth 0.1 run at 2 √(g h) − 3 √(0.1 g).
  const auto result =
      run(water + peaks +
          Case{"Mesh/Upper corner=20", "Mesh/Cells=2000", "Output/Arrival depth=0.1",
               "Initial state/Depth=x < 2 ? 0.5 : x > 18", "Time/End time=0.5"});
  EXPECT_NEAR(result.summary.runout, 0.5 * (2 * std::sqrt(g) - 3 * std::sqrt(0.1 * g)), 0.02);
}

TEST(Runout, AReservoirThatIsFedIsAnOriginAndAPondIsNone) {
  const Case channel =
      water + peaks + Case{"Mesh/Upper corner=200", "Mesh/Cells=800", "Time/End time=5"};
  const double of_breach =
      run(channel + Case{"Initial state/Depth=x < 150", "Boundaries/Discharge=left: 1e-3"})
          .summary.runout;
  EXPECT_NEAR(of_breach, farthest_arrival() - 150, 0.2);
  const double of_inflow =
      run(channel + Case{"Bed/Elevation=-0.5*(abs(x - 5) < 2)", "Initial state/Surface=0",
                         "Boundaries/Discharge=left: 1"})
          .summary.runout;
  EXPECT_NEAR(of_inflow, farthest_arrival(), 1e-9);
}

TEST(Runout, APondBesideThePathIsNoOrigin) {
  const Case plane = slide + Case{"Mesh/Upper corner=1000, 400", "Mesh/Cells=100, 40"};
  const std::string release = "Initial state/Thickness=3*(abs(x - 100) < 50 && abs(y - 150) < 50)";
  const double alone = run<2>(plane + Case{release}).summary.runout;
  EXPECT_EQ(run<2>(plane + Case{release + " + 0.3*(abs(x - 800) < 30 && y > 350)"}).summary.runout,
            alone);
  EXPECT_NEAR(run<2>(plane + Case{release + " + 0.2*(abs(x - 630) < 20)"}).summary.runout, alone,
              30);
}

TEST(Runout, APondThatTheFlowGrazesIsNoOrigin) {
  const Case plane =
      slide + Case{"Mesh/Upper corner=1000, 300", "Mesh/Cells=200, 9", "Time/End time=100"};
  const std::string release = "Initial state/Thickness=3*(abs(x - 100) < 50 && abs(y - 150) < 50)";
  EXPECT_NEAR(
      run<2>(plane + Case{release + " + 0.3*(abs(x - 720) < 30 && y > 270)"}).summary.runout,
      run<2>(plane + Case{release}).summary.runout, 5);
}

TEST(Runout, AReleaseThinnerThanTheArrivalDepthHasOne) {
  const Case thin =
      slide + Case{"Initial state/Thickness=0.3*(abs(x - 80) < 50)", "Output/Arrival depth=0.5"};
  const double runout = run(thin).summary.runout;
  EXPECT_NEAR(runout, farthest_arrival() - 130, 2.6);
  EXPECT_GT(runout, 450);
  const auto unseen = run(thin + Case{"Output/Arrival depth=50"});
  EXPECT_EQ(unseen.summary.runout, 0);
  EXPECT_MENTIONS(warnings_of(unseen), "nowhere deeper than Output/Arrival depth");
}

TEST(Runout, AFlowThatLeavesTheMeshSaysSo) {
  const auto result = run(slide + Case{"Mesh/Upper corner=500", "Mesh/Cells=100"});
  EXPECT_TRUE(result.summary.runout_is_cut_off);
  EXPECT_MENTIONS(warnings_of(result), "has left the mesh through \"right\"");
  EXPECT_MENTIONS(result.summary.text(), "a runout of at least 370");
}

/// Checks the runout, and the greatest value and the sum of each peak. Returns when it ended.
double expect_whole_peaks(const Case &flow, double stop_below) {
  const double runout = run(flow + peaks).summary.runout;
  const auto whole = read_rows(scratch() / "output" / "peaks.csv");
  const Summary early = run(flow + peaks + Case{"Time/Stop below=" + exact(stop_below)}).summary;
  const auto rows = read_rows(scratch() / "output" / "peaks.csv");
  EXPECT_NEAR(early.runout, runout, 0.02 * runout);
  for (const std::size_t column : {3, 5, 7, 8}) {
    const auto measures = [&](const auto &table) {
      Vector<2> sum_and_greatest;
      for (const auto &row : table)
        sum_and_greatest = {
            {sum_and_greatest[0] + row[column], std::max(sum_and_greatest[1], row[column])}};
      return sum_and_greatest;
    };
    for (int i = 0; i < 2; ++i)
      EXPECT_NEAR(measures(rows)[i] / measures(whole)[i], 1, 0.02)
          << column << " at " << stop_below;
  }
  return early.progress.time;
}

TEST(StopBelow, AnEarlyEndHasThePeaksOfTheWholeRun) {
  const Case mud =
      water + Case{"Fluid/Density=1800",    "Fluid/Yield stress=300",
                   "Fluid/Viscosity=800",   "Time/End time=5000",
                   "Mesh/Upper corner=800", "Mesh/Cells=200",
                   "Bed/Inclination=8",     "Initial state/Depth=3*(abs(x - 30) < 15)"};
  const Case valley = water + Case{"Mesh/Upper corner=1000",
                                   "Mesh/Cells=400",
                                   "Initial state/Thickness=max(0, 2*(1 - ((x - 100)/40)^2))",
                                   "Bed/Elevation=(x - 500)^2/1500",
                                   "Bed/Steep=true",
                                   "Bed/Coulomb coefficient=0.1",
                                   "Time/End time=300"};
  for (const double stop_below : {0.001, 0.01, 0.1}) {
    expect_whole_peaks(mud, stop_below);
    expect_whole_peaks(
        slide + Case{"Initial state/Thickness=1.5*(abs(x - 80) < 50) + 0.2*(abs(x - 630) < 10)"},
        stop_below);
    EXPECT_LT(expect_whole_peaks(valley, stop_below), 150);
  }
  // It turns twice before it comes to rest.
  const auto centre = [](const Outcome<1> &result) {
    return result.l1_error(0, [](const Sample<1> &c) { return c.state.h * (1 - c.x()); }) /
           result.summary.mass;
  };
  EXPECT_NEAR(centre(run(valley + Case{"Time/Stop below=0.01"})), centre(run(valley)), 1);
}

TEST(StopBelow, ItWaitsForAllDataThatAreStillToChange) {
  const Case pool =
      newtonian + Case{"Fluid/Solvent viscosity=0.05", "Mesh/Cells=8", "Boundaries/Default=wall",
                       "Time/End time=3", "Time/Stop below=0.001"};
  EXPECT_LT(run<2>(pool).summary.progress.time, 0.5);
  for (const std::string later :
       {"Boundaries/No slip=top: t > 1 ? 0.5 : 0", "Boundaries/Discharge=left: t > 1 ? -0.1 : 0",
        "Sources/Rate=-0.1*x*(t > 1)"})
    EXPECT_EQ(run<2>(pool + Case{later}).summary.progress.time, 3) << later;
}

TEST(StopBelow, ItSeesThatAStormHasPassedForGood) {
  const Summary summary =
      run(newtonian + Case{"Mesh/Upper corner=1000", "Mesh/Cells=100", "Initial state/Depth=0",
                           "Sources/Rate=abs(x - 5*t) < 100 ? 2e-5 : 0", "Bed/Slope=0.02",
                           "Bed/Friction law=Manning", "Bed/Friction coefficient=0.03",
                           "Boundaries/Wall=left", "Time/End time=1e6", "Time/Stop below=0.1"})
          .summary;
  EXPECT_NEAR(summary.progress.supply.source_in, 2e-5 * (40 * 1000 - 20 * 100 / 2.0), 1e-6);
  EXPECT_LT(summary.progress.time, 1e5);
}

TEST(TopSpeed, ItIsASpeedOnAnyMesh) {
  for (const int cells : {100, 200}) {
    const auto gel =
        run(shipped("gel_slump") + Case{"Mesh/Cells=" + exact(cells), "Time/End time=6"});
    const double of_layers =
        gel.largest([](const Sample<1> &c) { return std::abs(c.layers.back().u[0]); });
    EXPECT_GE(gel.summary.progress.top_speed, gel.top_speed());
    EXPECT_LE(gel.summary.progress.top_speed, 1.5 * of_layers);
  }
}

} // namespace
} // namespace viscoflume::testing
