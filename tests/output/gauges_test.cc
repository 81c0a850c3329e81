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

} // namespace
} // namespace viscoflume::testing
