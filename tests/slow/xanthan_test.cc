// Sayag and Worster's measurements (J. Fluid Mech. 716, 2013), to which K and n were fitted.

#include "support/mud.h"

namespace viscoflume::testing {
namespace {

/// The distance to the edge along a ray.
double radius(const Moment<2> &now, double angle) {
  double farthest = 0;
  for (Index cell = 0; cell < now.grid.n_owned; ++cell)
    for (double r = farthest; now.solution.state[0][cell] > 1e-3 && r < 0.28; r += 1e-4)
      if (now.grid.cell(cell).touches({{r * std::cos(angle), r * std::sin(angle)}}))
        farthest = r;
  return farthest;
}

TEST(Xanthan, SpreadsAsMeasuredAndStaysRound) {
  for (const std::string order : {"1", "2"}) {
    std::map<double, double> measured = {{96, 0.104}, {296, 0.170}, {746, 0.252}};
    double error = 0, ovality = 0;
    run<2>(case_of(TEST_DATA "/../../prm/validation/xanthan.prm") + Case{"Scheme/Order=" + order},
           {}, [&](const Moment<2> &now) {
             if (measured.empty() || now.progress.time < measured.begin()->first)
               return;
             // The cells make the edge a staircase, so each of three sectors takes a mean.
             std::array<double, 3> radii{};
             for (int ray = 0; ray < 30; ++ray)
               radii[ray / 10] += radius(now, (ray + 0.5) * pi / 120) / 10;
             const auto [least, most] = std::ranges::minmax(radii);
             const double mean = (radii[0] + radii[1] + radii[2]) / 3;
             error = std::max(error, std::abs(mean / measured.begin()->second - 1));
             ovality = std::max(ovality, (most - least) / mean);
             measured.erase(measured.begin());
           });
    EXPECT_TRUE(measured.empty());
    at_most("Sayag and Worster's xanthan current, 5 mm cells, order " + order +
                ": worst relative error of the radius at three times",
            error, 0.05);
    at_most("The same: spread of the radius over directions", ovality, 0.03);
  }
}

} // namespace
} // namespace viscoflume::testing
