// The extremes of a run, against exact solutions.

#include "support/run.h"
#include "support/table.h"

namespace viscoflume::testing {
namespace {

TEST(Peaks, TheyAreThoseOfRittersSolutionThroughRemeshing) {
  // h = (2c − x/t)²/9g passes 0.1 at x/t = 2c − 3√(0.1 g). It grows downstream, and falls upstream.
  const double c = std::sqrt(9.81), speed_of_arrival = 2 * c - 3 * std::sqrt(0.981);
  run(water + Case{"Mesh/Lower corner=-1", "Mesh/Cells=32", "Adaptivity/Levels=5",
                   "Initial state/Depth=x < 0", "Time/End time=0.25", "Output/Peaks=true",
                   "Output/Arrival depth=0.1", "Output/Formats=csv"});
  // By the time that depth comes, the flow is smooth, and its cells are up to 1/32 wide again.
  double covered = 0;
  for (const auto &row : read_rows(scratch() / "output" / "peaks.csv")) {
    const double x = row[0], depth = row[3], arrival = row[6];
    covered += row[1];
    EXPECT_NEAR(depth, x < 0 ? 1 : std::pow(2 * c - x / 0.25, 2) / (9 * 9.81),
                std::abs(x) < 0.01 ? 1 : 0.01)
        << x;
    if (x < 0.79) {
      EXPECT_NEAR(arrival, std::max(x, 0.0) / speed_of_arrival, 1 / 64.0 / speed_of_arrival) << x;
    } else if (x > 0.85) {
      EXPECT_TRUE(std::isnan(arrival)) << x;
    }
  }
  EXPECT_EQ(covered, 2);
}

TEST(Peaks, TheyKeepTheirDetailWhereTheMeshHasCoarsenedAgain) {
  const Case pulse = {"Initial state/Depth=1 + 0.2*exp(-400*(x - 0.3)^2)", "Scheme/Order=2",
                      "Time/End time=0.6", "Output/Peaks=true", "Output/Formats=csv"};
  std::vector<double> greatest(1024);
  run<1>(pulse + Case{"Mesh/Cells=1024"}, {}, [&](const Moment<1> &now) {
    for (Index cell = 0; cell < 1024; ++cell)
      greatest[cell] = std::max(greatest[cell], now.solution.state[0][cell]);
  });
  const auto uniform = read_rows(scratch() / "output" / "peaks.csv");
  for (std::size_t cell = 0; cell < 1024; ++cell)
    ASSERT_EQ(uniform[cell][3], greatest[cell]);

  run(pulse + Case{"Mesh/Cells=16", "Adaptivity/Levels=6"});
  for (const auto &row : read_rows(scratch() / "output" / "peaks.csv"))
    EXPECT_NEAR(row[3], greatest[std::size_t(row[0] * 1024)], 2e-3) << row[0];
}

} // namespace
} // namespace viscoflume::testing
