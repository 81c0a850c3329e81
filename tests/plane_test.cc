// Two dimensions, on boxes and on Gmsh meshes.

#include "support/random.h"
#include "support/run.h"
#include "support/spectral.h"

#include <viscoflume/numerics/number_text.h>

namespace viscoflume::testing {
namespace {

constexpr double g = 9.81, pi = std::numbers::pi;

/// A different random state in each of n × n cells of the unit square.
Extensions<2> rough_data(int n) {
  Random random(31);
  std::vector<State<2>> states(std::size_t(n) * n);
  for (State<2> &state : states)
    state = random.state<2>({}, 2, 2);
  Extensions<2> extensions;
  extensions.initial_state = [=](const Point<2> &p) {
    return states[int(p[0] * n) + n * int(p[1] * n)];
  };
  return extensions;
}

TEST(Plane, RoughDataKeepMassMomentumAdmissibilityAndTheEnergyInequality) {
  for (const std::string order : {"1", "2"})
    for (const std::string lambda : {"0.01", "inf"}) {
      const Case rough = {
          "Mesh/Cells=21",         "Boundaries/Periodic=x, y",        "Scheme/Audit energy=true",
          "Scheme/Order=" + order, "Fluid/Relaxation time=" + lambda, "Time/End time=0.05"};
      const Vector<2> start = run(rough + Case{"Time/End time=0"}, rough_data(21)).momentum();
      const auto end = run<2>(rough, rough_data(21), expect_admissible<2>(10));
      EXPECT_LE(std::abs(end.summary.mass_drift()), 1e-13);
      EXPECT_LE(std::sqrt(dot(end.momentum() - start, end.momentum() - start)), 1e-13);
      if (order == "1")
        at_most("2D rough data up to 0.99 ℓ, λ = " + lambda + ": worst energy residual",
                end.summary.progress.worst_residual, 1e-13);
      EXPECT_LE(difference(end, run(rough + Case{"Scheme/Vectorise=false"}, rough_data(21))),
                1e-12);
    }
  const Case triangles = {gmsh_mesh(rectangle(1, 1, 0.1)), "Boundaries/Default=wall",
                          "Scheme/Audit energy=true"};
  for (const std::string model : {"FENE-P", "Newtonian"}) {
    const auto result = run(triangles + Case{"Fluid/Model=" + model}, rough_data(9));
    EXPECT_LE(result.summary.progress.worst_residual, 1e-13);
    EXPECT_LE(std::abs(result.summary.progress.boundary_inflow), 1e-15);
  }
}

/// The L1 distance in h, per unit width, between a plane flow along `angle` and a 1D result.
double distance_from_1d(const Outcome<2> &plane, const Outcome<1> &line, double angle) {
  double area = 0;
  const double error = plane.l1_error(0, [&](const Sample<2> &c) {
    area += c.size;
    const double s = dot(c.cell.centre, {{std::cos(angle), std::sin(angle)}});
    return line.cells[std::size_t(s * double(line.cells.size()))].state.h;
  });
  return error / area;
}

TEST(Plane, APlaneDamBreakConvergesToThe1DResult) {
  const Case dam = {"Fluid/Gravity=10", "Scheme/Order=2", "Initial state/Sigma xx=1",
                    "Initial state/Sigma zz=1", "Boundaries/Default=wall"};
  const Case maxwell = {"Fluid/Model=Maxwell"}, frozen = {"Fluid/Relaxation time=inf"};
  // σyy = 1 takes its share of the spring: ℓ' = ℓ − σyy and G' = G ℓ/ℓ'.
  const Case reduced =
      frozen + Case{"Fluid/Extensibility=9", "Fluid/Elastic modulus=" + exact(1 / 9.0)};
  for (const auto &[name, in_2d, in_1d] :
       {std::tuple("Maxwell", maxwell, maxwell), std::tuple("FENE-P", frozen, reduced)}) {
    const auto line =
        run(dam + in_1d + Case{"Mesh/Cells=8192", "Initial state/Depth=x < 0.5 ? 1 : 0.5"});
    for (const double angle : {0.0, 0.5}) {
      std::vector<double> errors;
      for (const int n : {40, 160}) {
        const Case mesh = angle == 0 ? Case{"Mesh/Cells=" + std::to_string(n) + ", 3"}
                                     : Case{gmsh_mesh(rectangle(1, 0.06, 1.5 / n, angle))};
        const Case plane = {"Constants=a=" + exact(angle), "Initial state/Sigma yy=1",
                            "Initial state/Depth=x*cos(a) + y*sin(a) < 0.5 ? 1 : 0.5"};
        errors.push_back(distance_from_1d(run<2>(dam + in_2d + mesh + plane), line, angle));
      }
      at_least(std::string("Plane ") + name + " dam break, " +
                   (angle == 0 ? "along x" : "tilted triangles") +
                   ": L1 order toward the 1D result",
               std::log2(errors[0] / errors[1]) / 2, 0.8);
      EXPECT_LE(errors[1], 2e-3);
    }
  }
}

TEST(Plane, ADiagonalShearWaveTravelsAtItsSpeed) {
  // Along n = (1, 1)/√2: σnn = 2.5, f = 1/(1 − 5/10), and v = −σnt G f/c goes one way only.
  const double speed = std::sqrt(0.1 * 2 * 2.5), end = 0.25, k = 2 * pi * std::sqrt(2.0);
  const auto result = run<2>(
      {"Mesh/Cells=64", "Boundaries/Periodic=x, y", "Scheme/Order=2", "Fluid/Relaxation time=inf",
       "Time/End time=0.25", "Constants=v=1e-5, s=-v*sqrt(0.5)/0.2",
       "Initial state/Velocity=-v*sin(2*pi*(x + y))/sqrt(2); v*sin(2*pi*(x + y))/sqrt(2)",
       "Initial state/Sigma xx=2 - s*sin(2*pi*(x + y))", "Initial state/Sigma xy=0.5",
       "Initial state/Sigma yy=2 + s*sin(2*pi*(x + y))", "Initial state/Sigma zz=1"});
  double sine = 0, cosine = 0;
  for (const Sample<2> &c : result.cells) {
    const double phase = 2 * pi * (c.cell.centre[0] + c.cell.centre[1]),
                 v = c.state.u[1] - c.state.u[0];
    sine += v * std::sin(phase);
    cosine += v * std::cos(phase);
  }
  at_most("Diagonal shear wave, 64² cells: relative error of its speed",
          std::abs(std::atan2(-cosine, sine) / (k * end) / speed - 1), 5e-3);
}

TEST(Plane, SmoothFlowConvergesAtSecondOrder) {
  // Even about the walls of the unit square, and so periodic on twice its size.
  Spectral<2> reference;
  reference.fluid = {g, 1, 0.2, 10, 0};
  reference.period = 2;
  reference.solve(
      [](const Point<2> &p) {
        const double a = pi * p[0], b = pi * p[1];
        return State<2>{1 + 0.1 * std::cos(a) * std::cos(b),
                        {{0.3 * std::sin(a) * std::cos(b), -0.1 * std::cos(a) * std::sin(b)}},
                        {1.5, 0.3 * std::sin(a) * std::sin(b), 1, 0.8}};
      },
      [](const Point<2> &p) { return 0.1 * std::cos(pi * p[0]); }, 0.1, 60);
  const Case smooth = {"Scheme/Order=2",
                       "Boundaries/Default=wall",
                       "Fluid/Elastic modulus=1",
                       "Fluid/Relaxation time=0.2",
                       "Bed/Elevation=0.1*cos(pi*x)",
                       "Initial state/Depth=1 + 0.1*cos(pi*x)*cos(pi*y)",
                       "Initial state/Velocity=0.3*sin(pi*x)*cos(pi*y); -0.1*cos(pi*x)*sin(pi*y)",
                       "Initial state/Sigma xx=1.5",
                       "Initial state/Sigma xy=0.3*sin(pi*x)*sin(pi*y)",
                       "Initial state/Sigma yy=1",
                       "Initial state/Sigma zz=0.8"};
  const auto least_order = [&](const std::string &coarse_mesh, const std::string &fine_mesh) {
    const auto coarse = run<2>(smooth + Case{coarse_mesh}), fine = run<2>(smooth + Case{fine_mesh});
    double least = infinity;
    for (int i = 0; i < 7; ++i) {
      const auto value = [&](const Sample<2> &c) { return reference(i, c.cell.centre); };
      least =
          std::min(least, 2 * std::log(coarse.l1_error(i, value) / fine.l1_error(i, value)) /
                              std::log(double(fine.cells.size()) / double(coarse.cells.size())));
    }
    return least;
  };
  at_least("Smooth 2D FENE-P flow on boxes: least L1 order of all fields",
           least_order("Mesh/Cells=32", "Mesh/Cells=128"), 1.8);
  at_least("The same on triangles",
           least_order(gmsh_mesh(rectangle(1, 1, 0.08)), gmsh_mesh(rectangle(1, 1, 0.02))), 1.5);
}

TEST(Plane, ALakeWithIslandsStaysAtRestOnTriangles) {
  const std::string mesh = gmsh_mesh(rectangle(1, 1, 0.06));
  for (const std::string order : {"1", "2"}) {
    const auto result = run<2>(
        {mesh, "Scheme/Order=" + order, "Initial state/Surface=0.7", "Boundaries/Wall=left, top",
         "Bed/Elevation=0.3 + 0.6*sin(9*x)*cos(7*y) + (x > 0.8 ? 0.2 : 0)", "Time/End time=0.5"});
    at_most("FENE-P lake with islands on triangles, order " + order + ": motion",
            result.largest([](const Sample<2> &c) {
              return std::max(std::sqrt(dot(c.state.u, c.state.u)),
                              std::abs(c.state.h - std::max(0.7 - c.bed, 0.0)));
            }),
            1e-12);
  }
}

TEST(Plane, ThackersParaboloidsConverge) {
  const double end = 3, A = 0.36 / 1.64, fast = std::sqrt(0.8 * g), slow = std::sqrt(0.2 * g);
  const auto breathing = [&](const Point<2> &p) {
    const double s = std::sqrt(1 - A * A) / (1 - A * std::cos(fast * end));
    return 0.1 * (s - s * s * dot(p, p));
  };
  const auto circling = [&](const Point<2> &p) {
    const Vector<2> way = p - Point<2>{{0.5 * std::cos(slow * end), 0.5 * std::sin(slow * end)}};
    return 0.1 * (1 - dot(way, way));
  };
  const auto check = [&](const std::string &name, const Case &start, const auto &depth) {
    const auto error = [&](const std::string &cells) {
      const auto result =
          run<2>(start + Case{"Fluid/Model=Newtonian", "Scheme/Order=2", "Mesh/Cells=" + cells,
                              "Mesh/Lower corner=-2", "Mesh/Upper corner=2", "Time/End time=3",
                              "Bed/Elevation=0.1*(x^2 + y^2 - 1)"});
      EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-13);
      return result.l1_error(0, [&](const Sample<2> &c) {
        return std::max(depth(c.cell.centre), 0.0);
      }) / result.summary.mass;
    };
    const double fine = error("160");
    at_least("Thacker's " + name + " paraboloid: L1 order from 40² to 160² cells",
             std::log2(error("40") / fine) / 2, 1.2);
    at_most("The same: relative L1 error of h at 160² cells", fine, 2e-2);
  };
  check("breathing", {"Initial state/Depth=max(0, 0.1*(1.25 - 1.25^2*(x^2 + y^2)))"}, breathing);
  check("circling",
        {"Initial state/Depth=max(0, 0.1*(1 - (x - 0.5)^2 - y^2))",
         "Initial state/Velocity=0; " + exact(slow / 2)},
        circling);
}

TEST(Plane, InflowFrictionAndOutflowWorkOnATiltedMesh) {
  const double angle = 0.5, velocity = std::pow(0.5, 2.0 / 3) * std::sqrt(0.001) / 0.03;
  const auto result =
      run<2>({gmsh_mesh(rectangle(20, 3, 1.5, angle)), "Scheme/Order=2", "Time/End time=400",
              "Bed/Elevation=-0.001*(x*cos(0.5) + y*sin(0.5))", "Bed/Friction law=Manning",
              "Bed/Friction coefficient=0.03", "Initial state/Depth=0", "Boundaries/Default=wall",
              "Boundaries/Discharge=left: " + exact(0.5 * velocity), "Boundaries/Depth=12: 0.5"});
  EXPECT_LE(result.largest([](const Sample<2> &c) { return std::abs(c.state.h - 0.5); }), 1e-3);
  EXPECT_NEAR(result.momentum()[1] / result.summary.mass, velocity * std::sin(angle), 1e-3);
  EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-12);
}

TEST(Plane, BoxesOfAnyCellCountArePeriodic) {
  const Case wave = {"Fluid/Model=Newtonian", "Scheme/Order=2", "Time/Step=1e-3",
                     "Initial state/Velocity=0", "Initial state/Depth=1 + 0.3*sin(2*pi*x)"};
  const auto line = run(wave + Case{"Mesh/Cells=12", "Boundaries/Periodic=x"});
  for (const std::string rows : {"1", "2", "3", "8"}) {
    const auto plane = run<2>(wave + Case{"Mesh/Cells=12, " + rows, "Boundaries/Periodic=x, y"});
    EXPECT_LE(distance_from_1d(plane, line, 0), 1e-9) << rows << " rows";
  }
}

TEST(Plane, SkippingStillCellsChangesNoBit) {
  for (const std::string order : {"1", "2"})
    for (const std::string around : {"0.3", "0"}) {
      const Case base = {"Initial state/Depth=(x - 0.3)^2 + (y - 0.6)^2 < 0.01 ? 1 : " + around,
                         "Mesh/Cells=100, 70", "Scheme/Order=" + order, "Time/End time=0.06"};
      EXPECT_EQ(difference(run<2>(base), run<2>(base + Case{"Scheme/Skip still cells=false"})), 0);
    }
}

TEST(Plane, WhatIs1DOnlySaysSo) {
  for (const std::string entry :
       {"Fluid/Slip parameter=0.1", "Scheme/Wave speeds=paper", "Output/Exact solution=true"})
    EXPECT_MENTIONS(error_of([&] { run<2>({entry}); }), "1D only");
}

} // namespace
} // namespace viscoflume::testing
