// A polymer between walls to which it sticks.

#include "support/run.h"

#include <viscoflume/numerics/number_text.h>

namespace viscoflume::testing {
namespace {

constexpr double viscosity = 0.01, slope = 0.001;

/// Of an Oldroyd-B fluid, 1 wide, in which the solvent has a share of the viscosity.
Case flume(double share) {
  return whole({"Fluid/Model=Oldroyd-B", "Fluid/Relaxation time=1",
                "Fluid/Solvent viscosity=" + exact(share * viscosity),
                "Fluid/Elastic modulus=" + exact((1 - share) * viscosity),
                "Mesh/Upper corner=0.2, 1", "Mesh/Cells=1, 20", "Boundaries/Periodic=x",
                "Boundaries/No slip=top, bottom", "Bed/Slope=" + exact(slope),
                "Initial state/Depth=0.5", "Time/End time=150"});
}

double error_of_speed(const Case &parameters, double exact_speed) {
  const auto end = run<2>(parameters);
  return std::abs(end.momentum()[0] / end.summary.mass / exact_speed - 1);
}

TEST(SideWalls, APolymerHasPoiseuillesDischargeWithAnySolvent) {
  const double plane = g * slope / (12 * viscosity);
  double duct = plane; // the lower half of a square one
  for (int k = 1; k < 100; k += 2)
    duct -= plane * 192 / std::pow(pi * k, 5) * std::tanh(k * pi / 2);
  double slipping = 0, sticking = 0;
  for (const double share : {0.0, 0.05, 0.5}) {
    slipping =
        std::max(slipping, error_of_speed(flume(share) + Case{"Bed/Slip length=inf"}, plane));
    sticking = std::max(sticking, error_of_speed(flume(share) + Case{"Bed/Slip length=0"}, duct));
  }
  at_most("Oldroyd-B between two walls, 20 cells, any solvent: error of the discharge", slipping,
          0.03);
  at_most("The same in layers", sticking, 0.03);
}

TEST(SideWalls, AWallThatStartsLateDragsAPolymerIntoCouettesFlow) {
  const auto end =
      run<2>(flume(0) + Case{"Bed/Slope=0", "Boundaries/No slip=bottom; top: t > 5 ? 0.01 : 0"});
  EXPECT_LE(end.largest([](const Sample<2> &c) {
    return std::abs(c.state.u[0] / 0.01 - c.cell.centre[1]);
  }),
            1e-4);
}

} // namespace
} // namespace viscoflume::testing
