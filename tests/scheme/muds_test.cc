// Flows that friction rules, against their closed forms.

#include "support/mud.h"

#include <viscoflume/physics/relaxation.h>

namespace viscoflume::testing {
namespace {

const std::array<std::string, 2> both_orders = {"1", "2"};

template <int dim>
double discharge_error(const Case &parameters, double discharge, const Vector<dim> &direction) {
  return run<dim>(parameters).largest([&](const Sample<dim> &c) {
    const Vector<dim> miss = c.state.h / discharge * c.state.u - direction;
    return std::sqrt(dot(miss, miss));
  });
}

TEST(Muds, UniformFlowHasTheSpeedOfItsLaw) {
  const double h = 0.1, stress = g * h * 0.2;
  std::vector<std::pair<Case, double>> laws = {
      {newtonian + Case{"Bed/Friction law=Chezy", "Bed/Friction coefficient=5",
                        "Bed/Coulomb coefficient=0.15"},
       5 * std::sqrt(h * 0.05)}};
  for (const double n : {0.15, 0.5, 1.0, 1.5}) {
    const FlowCurve fluid{0.1, 0.1 / std::pow(3, n), n};
    laws.emplace_back(mud(fluid), mean_speed(fluid, h, stress));
  }
  // The stresses add up: of this one, Manning's law and Coulomb's take a quarter each.
  const FlowCurve fluid{0.05, 0.02, 0.6};
  const double speed = mean_speed(fluid, h, stress / 2);
  laws.emplace_back(
      mud(fluid) +
          Case{"Fluid/Model=Saramito", "Bed/Coulomb coefficient=0.05", "Bed/Friction law=Manning",
               "Bed/Friction coefficient=" + exact(std::pow(h, 2.0 / 3) * std::sqrt(0.05) / speed)},
      speed);

  const std::string triangles = gmsh_mesh(rectangle(1, 1, 0.2));
  double worst = 0;
  for (const auto &[law, U] : laws)
    for (const std::string &order : both_orders) {
      const Case layer = law + Case{"Scheme/Order=" + order, "Initial state/Depth=0.1",
                                    "Mesh/Cells=12", "Time/End time=2"};
      const Case oblique =
          layer + Case{"Bed/Elevation=0.12*x - 0.16*y",
                       "Initial state/Velocity=" + exact(-0.6 * U) + "; " + exact(0.8 * U)};
      worst = std::max(
          {worst,
           discharge_error<1>(
               layer + Case{"Bed/Slope=0.2", "Boundaries/Periodic=x", "Time/End time=10"}, h * U,
               {{1}}),
           discharge_error<1>(layer + Case{"Bed/Slope=0.2", "Initial state/Velocity=" + exact(U),
                                           "Boundaries/Total discharge=left: " + exact(h * U),
                                           "Boundaries/Normal depth=right: 0.2"},
                              h * U, {{1}}),
           discharge_error<2>(oblique, h * U, {{-0.6, 0.8}}),
           discharge_error<2>(oblique + Case{triangles}, h * U, {{-0.6, 0.8}})});
    }
  at_most(
      "Uniform flow: Herschel–Bulkley with n from 0.15 to 1.5, Voellmy, and all laws at once; both "
      "orders, 1D, and obliquely over boxes and triangles: relative error of the discharge",
      worst, 1e-6);
}

TEST(Muds, AFilmThinnerThanTheStepsOfItsBedHasTheRightDepth) {
  // Each cell falls 0.01. Manning's law gives h = (q n/√S)^0.6.
  const double depth = std::pow(1e-4 * 0.1 / std::sqrt(0.1), 0.6);
  const auto film = run(newtonian + Case{"Mesh/Upper corner=5", "Mesh/Cells=50",
                                         "Initial state/Depth=0", "Bed/Slope=0.1",
                                         "Bed/Friction law=Manning", "Bed/Friction coefficient=0.1",
                                         "Boundaries/Discharge=left: 1e-4", "Time/End time=400"});
  const State<1> middle = film.at({{2.55}}).state;
  at_most("A film of 2 mm on steps of 10 mm, order 1: relative error of h and of h u",
          std::max(std::abs(middle.h / depth - 1), std::abs(middle.h * middle.u[0] / 1e-4 - 1)),
          1e-13);
}

// Huppert, J. Fluid Mech. 121, 1982.
TEST(Muds, AViscousSlumpSpreadsAsHuppertsDoes) {
  const auto shape = [](double part) { return std::cbrt(std::max(0.0, 1 - part * part)); };
  const double spreading = g * 60 / 0.03, area = 0.005, volume = pi * 0.04 * 0.05;
  const double front = 1.411 * std::pow(spreading * std::pow(area, 3), 0.2);
  const double radius = 0.894 * std::pow(spreading * std::pow(volume, 3), 0.125);
  for (const std::string &order : both_orders) {
    const Case slump = stored("mud/viscous_slump") + Case{"Scheme/Order=" + order};
    at_most("Huppert's viscous slump, 100 cells, order " + order + ": L1 error of h",
            relative_error(run(slump),
                           [&](double x) {
                             return area / (front * std::beta(0.5, 4.0 / 3) / 2) * shape(x / front);
                           }),
            0.02);
    double worst = 0;
    for (const std::string &mesh :
         {std::string("Mesh/Cells=50"), gmsh_mesh(rectangle(1, 1, 0.052))}) {
      const auto round =
          run<2>(slump + Case{mesh, "Initial state/Depth=x^2 + y^2 < 0.04 ? 0.05 : 0"});
      worst = std::max(worst, round.l1_error(0, [&](const Sample<2> &c) {
        return 4 * volume / (3 * pi * radius * radius) *
               shape(std::sqrt(dot(c.cell.centre, c.cell.centre)) / radius);
      }) / (volume / 4));
    }
    at_most("The same, axisymmetric, 23 cells to the radius, boxes and triangles", worst, 0.04);
  }
}

// Mangeney, Heinrich and Roche, Pure Appl. Geophys. 157, 2000.
TEST(Muds, ACoulombDamBreakOnASlopeConvergesToTheExactOne) {
  const auto depth = [](double x) { // Ritter's, in a frame that falls at g (S − μ)
    return std::pow(std::clamp((2 - (x / 2 - 0.2 * g) / std::sqrt(g)) / 3, 0.0, 1.0), 2);
  };
  for (const std::string &order : both_orders) {
    const auto error = [&](const std::string &cells) {
      // The layer is to be endless, so its upper end lies far beyond the cells that count.
      auto result = run(newtonian + Case{"Scheme/Order=" + order, "Mesh/Cells=2*" + cells,
                                         "Mesh/Lower corner=-40", "Mesh/Upper corner=20",
                                         "Initial state/Depth=x < 0 ? 1 : 0", "Bed/Slope=0.5",
                                         "Bed/Coulomb coefficient=0.3", "Time/End time=2"});
      std::erase_if(result.cells, [](const Sample<1> &c) { return c.x() < -10; });
      return relative_error(result, depth);
    };
    const double fine = error("1600");
    at_most("Mangeney's Coulomb dam break, 1600 cells, order " + order + ": L1 error of h", fine,
            5e-3);
    at_most("The same on 100 cells", error("100"), 0.02);
    // First order reaches its rate only on finer cells.
    at_least("The same: its fall in four doublings",
             order == "1" ? error("400") / error("6400") : error("100") / fine, 8);
  }
}

TEST(Muds, DensityDividesTheStresses) {
  const Case slump = {"Fluid/Model=Saramito", "Fluid/Flow index=0.5",
                      "Initial state/Depth=x < 0.5 ? 0.2 : 0"};
  EXPECT_EQ(difference(run(slump + Case{"Fluid/Density=1024", "Fluid/Elastic modulus=256",
                                        "Fluid/Yield stress=64", "Fluid/Viscosity=32"}),
                       run(slump + Case{"Fluid/Elastic modulus=0.25", "Fluid/Yield stress=0.0625",
                                        "Fluid/Viscosity=0.03125"})),
            0);
}

template <int dim>
void check_saramitos_limits(const std::string &order) {
  const auto gap = [&](const Case &flow, const Case &other) {
    const Case base = flow + Case{"Scheme/Order=" + order, "Mesh/Cells=32",
                                  "Fluid/Elastic modulus=1", "Boundaries/Default=wall"};
    const auto saramito = run<dim>(base + Case{"Fluid/Model=Saramito"});
    EXPECT_GT(saramito.largest([](const Sample<dim> &c) { return std::abs(c.state.sigma.xx - 1); }),
              0.01);
    return difference(saramito, run<dim>(base + Case{"Fluid/Model=Maxwell"} + other));
  };
  const std::string x = dim == 1 ? "x" : "(x + y)/2";
  EXPECT_LE(gap({"Initial state/Depth=" + x + " < 0.5 ? 1 : 0.2"}, {}), 1e-12);
  EXPECT_LE(gap({"Initial state/Depth=1 + 0.1*cos(2*pi*" + x + ")", "Fluid/Yield stress=0.5"},
                {"Fluid/Relaxation time=inf"}),
            1e-12);
}

TEST(Saramito, IsMaxwellWithoutAYieldStressAndASolidBelowIt) {
  for (const std::string &order : both_orders) {
    check_saramitos_limits<1>(order);
    check_saramitos_limits<2>(order);
  }
}

TEST(Saramito, HasItsSteadyStressInExtension) {
  // In the flow u = ε x, with W = 2 ε λ and y = 1 − τ_y/|τ_d|, σxx = y/(y − W) and σzz = y/(y + W).
  // Choosing y gives the yield stress that goes with it.
  const double W = 0.2, y = 0.5, xx = y / (y - W), zz = y / (y + W);
  const double yield =
      (1 - y) * std::sqrt((std::pow(xx - 1, 2) + std::pow(zz - 1, 2) + std::pow(xx - zz, 2)) / 6);
  // A deep layer without weight feels no bed. Its ε = 1/(t + 1000) is all but steady.
  const auto layer =
      run({"Fluid/Model=Saramito-2009", "Fluid/Gravity=1e-20", "Fluid/Elastic modulus=1e-14",
           "Scheme/Order=2", "Fluid/Yield stress=" + exact(1e-14 * yield),
           "Fluid/Relaxation time=100", "Mesh/Lower corner=-1", "Initial state/Velocity=x/1000",
           "Initial state/Sigma xx=" + exact(xx), "Initial state/Sigma zz=" + exact(zz),
           "Time/End time=1", "Time/Step=0.01"});
  // Transport alone would have changed σxx by 3e-3 in that time.
  EXPECT_NEAR(layer.at({{0.01}}).state.sigma.xx, xx, 3e-6);

  const FluidParameters parameters{g, 1, 1, infinity, 0};
  const Relaxation<1> relaxation(parameters, nullptr, Saramito{yield});
  Conformation<1> sigma{1, 1};
  for (int step = 0; step < 4000; ++step)
    sigma = relaxation.first_order(
        sigma + 0.05 * Fluid<1>(parameters).stretching(sigma, {{{{W / 2}}}}), 0.05);
  at_most("Saramito in steady extension: error of σ", std::hypot(sigma.xx - xx, sigma.zz - zz),
          1e-12);
}

} // namespace
} // namespace viscoflume::testing
