// What a run records at points.

#include "support/run.h"
#include "support/table.h"

namespace viscoflume::testing {
namespace {

TEST(Gauges, GaugesOnFacesAndBoundaries) {
  run({"Mesh/Cells=4", "Initial state/Depth=1 + x", "Output/Gauges=0; 0.3; 0.5; 1",
       "Time/End time=0"});
  const auto rows = read_rows(scratch() / "output" / "gauges.csv");
  const std::array depths = {1.125, 1.375, 1.5, 1.875};
  ASSERT_EQ(rows.size(), depths.size());
  for (std::size_t gauge = 0; gauge < rows.size(); ++gauge)
    EXPECT_NEAR(rows[gauge][4], depths[gauge], 1e-14);
  EXPECT_MENTIONS(error_of([] { run({"Output/Gauges=0.5; 1.001"}); }), "x = 1.001 is outside");
}

TEST(Gauges, OneOnAShoreReadsTheLake) {
  run(stored("boundaries/shore_gauge"));
  const auto row = read_rows(scratch() / "output" / "gauges.csv").back();
  EXPECT_EQ(row[3] + row[4], 1);
}

TEST(Gauges, AnIntervalGivesItsTimesAndLeavesTheStepsAlone) {
  const Case filling = {"Mesh/Cells=2", "Sources/Rate=1", "Output/Gauges=0.3", "Time/End time=0.3"};
  const auto steps = run(filling).steps;
  EXPECT_EQ(run(filling + Case{"Output/Gauge interval=0.01"}).steps, steps);
  const auto rows = read_rows(scratch() / "output" / "gauges.csv");
  ASSERT_EQ(rows.size(), 31U);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    EXPECT_EQ(rows[i][0], double(i) / 100);
    EXPECT_NEAR(rows[i][4], 1 + rows[i][0], 1e-14);
  }
}

TEST(Gauges, WhatPassesARingOfSectionsIsTheChangeInsideIt) {
  // Counter-clockwise, so that their right is the outside.
  const std::vector<Point<2>> ring = {{{0.25, 0.25}}, {{0.75, 0.25}}, {{0.5, 0.875}}};
  for (const Case &mesh :
       {Case{"Mesh/Cells=20"}, Case{"Mesh/Cells=8", "Adaptivity/Levels=2", "Adaptivity/Buffer=2"},
        Case{gmsh_mesh(rectangle(1, 1, 0.1))}}) {
    std::vector<double> inside;
    run<2>(mesh + Case{"Initial state/Depth=x + y < 0.9 ? 0.3 : 0", "Scheme/Order=2",
                       "Time/End time=0.2",
                       "Output/Sections=0.25, 0.25, 0.75, 0.25; 0.75, 0.25, 0.5, 0.875; 0.5, "
                       "0.875, 0.25, 0.25"},
           {}, [&](const Moment<2> &now) {
             double &volume = inside.emplace_back(0);
             for (Index cell = 0; cell < now.grid.n_owned; ++cell) {
               bool is_in = true;
               for (std::size_t i = 0; i < 3; ++i) {
                 const Vector<2> way = ring[(i + 1) % 3] - ring[i],
                                 offset =
                                     now.grid.centre(cell) + Vector<2>{{1e-9, 1.41e-9}} - ring[i];
                 is_in &= way[0] * offset[1] > way[1] * offset[0];
               }
               volume += is_in ? now.grid.size(cell) * now.solution.state[0][cell] : 0;
             }
           });
    const auto rows = read_rows(scratch() / "output" / "sections.csv");
    EXPECT_GT(std::abs(inside.front() - inside.back()), 1e-3);
    EXPECT_NEAR(rows.end()[-1][3] + rows.end()[-2][3] + rows.end()[-3][3],
                inside.front() - inside.back(), 1e-14);
  }
  EXPECT_MENTIONS(error_of([] { run({"Output/Sections=2"}); }), "outside the domain");
}

} // namespace
} // namespace viscoflume::testing
