// From parameters to a problem, or to a refusal.

#include "support/run.h"

namespace viscoflume::testing {
namespace {

TEST(Setup, ValuesThatMakeNoProblemAreRefused) {
  for (const auto &entry : std::vector<std::pair<Case, std::string>>{
           {{"Initial state/Depth=1,5"}, "decimal point"},
           {{"Initial state/Depth=x = 0.5 ? 1 : 2"}, "=="},
           {{"Initial state/Depth=1 + y"}, "broken"},
           {{"Initial state/Depth=sqrt(x - 0.5)"}, "finite"},
           {{"Initial state/Depth="}, "missing"},
           {{"Initial state/Velocity=1; 2"}, "one formula"},
           {{"Initial state/Sigma xy=0.1"}, "only in 2D"},
           {{"Initial state/Sigma zz=x - 0.5"}, "positive definite"},
           {{"Constants=a=1,5"}, "decimal point"},
           {{"Constants=x=1"}, "taken"},
           {{"Mesh/Upper corner=1,5"}, "decimal comma"},
           {{"Mesh/Upper corner=-1"}, "above the Lower corner"},
           {{"Mesh/Cells=0"}, "from 1 up"},
           {{"Mesh/Cells=1e12"}, "GB of memory"},
           {{"Output/Interval=1e-9"}, "snapshots"},
           {{"Output/Formats=vtk"}, "Did you mean \"vtu\"?"},
           {{"Output/Gauges=0,5"}, "decimal points"},
           {{"Bed/Friction law=Chezy"}, "above 0"},
           {{"Boundaries/Wall=top"}, "Known: left, right"},
           {{"Boundaries/Wall=left", "Boundaries/Depth=left: 1"}, "a wall already"},
           {{"Boundaries/Periodic=x", "Boundaries/Wall=left"}, "periodic already"},
           {{"Boundaries/Depth=left: -1"}, "negative"},
           {{"Boundaries/Discharge=4.42"}, "a name and a formula"},
           {{"Output/Exact solution=true"}, "without relaxation"}})
    EXPECT_MENTIONS(error_of([&] { run(entry.first); }), entry.second);
}

TEST(Setup, InitialStatesAreCellAverages) {
  const auto result =
      run({"Mesh/Cells=4", "Time/End time=0", "Initial state/Depth=x < 0.3 ? 2 : 1",
           "Initial state/Velocity=x < 0.3 ? 1 : 0", "Initial state/Sigma xx=1 + x^2"});
  EXPECT_NEAR(result.cells[1].state.h, 1.2, 1e-9);
  EXPECT_NEAR(result.cells[1].state.u[0], 0.4 / 1.2, 1e-9);
  EXPECT_NEAR(result.cells[3].state.sigma.xx, 1 + 4 * (1 - std::pow(0.75, 3)) / 3, 1e-14);
  EXPECT_NEAR(result.cells[3].state.sigma.zz, 10.0 / 12, 1e-15);
}

TEST(Setup, AUniformVelocityFillsTheWetCellsAlone) {
  const auto result = run({"Mesh/Cells=4", "Time/End time=0", "Initial state/Depth=x < 0.3 ? 2 : 0",
                           "Initial state/Velocity=0.7"});
  EXPECT_NEAR(result.cells[1].state.h, 0.4, 1e-9);
  EXPECT_EQ(result.cells[1].state.u[0], 0.7);
  EXPECT_EQ(result.cells[2].state.u[0], 0);

  // A needle at a cell's very centre is no column that fills it.
  const auto needle = run<2>({"Mesh/Cells=1", "Time/End time=0",
                              "Initial state/Depth=abs(x - 0.5) + abs(y - 0.5) < 1e-6 ? 1 : 0"});
  EXPECT_NEAR(needle.cells[0].state.h, 2e-12, 1e-6);
}

TEST(Setup, WhatIs1DOnlySaysSo) {
  for (const std::string entry :
       {"Fluid/Slip parameter=0.1", "Scheme/Wave speeds=paper", "Output/Exact solution=true"})
    EXPECT_MENTIONS(error_of([&] { run<2>({entry}); }), "1D only");
}

} // namespace
} // namespace viscoflume::testing
