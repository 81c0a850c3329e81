// Seeded combinations with modes, flow curves, surface tension, rings, side walls, slip and
// shaking.

#include "support/draw.h"

namespace viscoflume::testing {
namespace {

template <typename Check>
void for_laboratories(unsigned quick, const Check &check) {
  for_draws(quick, [&]<int dim>(const Draw &plain) {
    const Draw draw = plain.in_laboratory();
    SCOPED_TRACE("in the laboratory:" + as_options(draw.all()));
    check.template operator()<dim>(draw);
  });
}

TEST(LaboratoryDraws, RefiningBringsResultsCloserAndKeepsTheVolume) {
  for_laboratories(10, []<int dim>(const Draw &draw) {
    const auto coarse = run<dim>(draw.all()), middle = run<dim>(draw.all(2)),
               fine = run<dim>(draw.all(4));
    EXPECT_LE(std::abs(fine.summary.mass_drift()), 1e-12);
    const double first = depth_distance(coarse, middle), second = depth_distance(middle, fine);
    if (second > 0.8 * first) { // as in layered_draws_test
      EXPECT_LE(depth_distance(fine, run<dim>(draw.all(8))), 0.8 * std::max(first, second));
    }
  });
}

TEST(LaboratoryDraws, SkippingStillCellsChangesNoBit) {
  for_laboratories(16, []<int dim>(const Draw &draw) {
    const Case base = draw.all(2) + Case{"Initial state/Velocity=0"};
    EXPECT_EQ(difference(run<dim>(base), run<dim>(base + Case{"Scheme/Skip still cells=false"})),
              0);
  });
}

TEST(LaboratoryDraws, ALakeStaysAtRest) {
  for_laboratories(16, []<int dim>(const Draw &draw) {
    const Case lake = {"Initial state/Surface=0.3", "Initial state/Velocity=0",
                       "Bed/Acceleration=", "Boundaries/Surface=right: 0.3"};
    EXPECT_LE(run<dim>(draw.all(2) + lake).top_speed(), 1e-11);
  });
}

TEST(LaboratoryDraws, NoCellCreatesEnergyAtFirstOrderOnAFlatBed) {
  for_laboratories(16, []<int dim>(Draw draw) {
    draw.apparatus = {"Scheme/Order=1", "Bed/Elevation=0", "Scheme/Audit energy=true"};
    if (draw.friction.entries[0] == "Mesh/Layers=1") {
      EXPECT_LE(run<dim>(draw.all()).summary.progress.worst_residual, 1e-12);
    }
  });
}

TEST(LaboratoryDraws, WhatVanishesChangesNothing) {
  for_draws(10, []<int dim>(const Draw &plain) {
    const Draw draw = plain.in_laboratory();
    Draw bare = draw;
    bare.apparatus = {"Scheme/Order=2", "Adaptivity/Levels=0"};
    bare.cells = Draw::Cells::box;
    SCOPED_TRACE("in the laboratory:" + as_options(bare.all()));
    std::vector<std::string> traces = {"Fluid/Surface tension=1e-14",
                                       dim == 1 ? "Bed/Acceleration=1e-12"
                                                : "Bed/Acceleration=1e-12; 0"};
    if (draw.fluid.entries[1] == "Fluid/Model=Newtonian" ||
        draw.friction.entries[0] != "Mesh/Layers=1") {
      traces.emplace_back("Bed/Slip length=1e-12");
      if (dim == 1)
        traces.emplace_back("Mesh/Width=1e12");
    }
    const auto without = run<dim>(bare.all());
    for (const std::string &trace : traces)
      EXPECT_LE(depth_change(run<dim>(bare.all() + Case{trace}), without), 1e-3) << trace;
  });
}

} // namespace
} // namespace viscoflume::testing
