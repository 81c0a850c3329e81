// Rain, infiltration and point inflows.

#include "support/run.h"
#include "support/table.h"

#include <viscoflume/mesh/cell_average.h>

namespace viscoflume::testing {
namespace {

const Case tank = {"Boundaries/Default=wall", "Mesh/Cells=20", "Time/End time=1"};

TEST(Sources, RainOnAPlaneReachesTheKinematicWave) {
  // q = (√S/n) (r t)^(5/3) until the whole plane contributes, at t = 590; then r L.
  const Case plane = {"Mesh/Upper corner=100",    "Mesh/Cells=100",
                      "Initial state/Depth=0",    "Bed/Slope=0.05",
                      "Bed/Friction law=Manning", "Bed/Friction coefficient=0.03",
                      "Boundaries/Wall=left",     "Sources/Rate=3e-5",
                      "Output/Sections=100",      "Output/Gauge interval=100",
                      "Time/End time=1500"};
  for (const std::string order : {"1", "2"}) {
    run(plane + newtonian + Case{"Scheme/Order=" + order});
    const auto rows = read_rows(scratch() / "output" / "sections.csv");
    at_most("Rain on a plane, order " + order + ": relative error of the final outflow",
            std::abs(rows.at(15)[2] / 3e-3 - 1), 1e-3);
    if (order == "2")
      at_most(
          "The same while it rises",
          std::abs(rows.at(2)[2] / (std::sqrt(0.05) / 0.03 * std::pow(3e-5 * 200, 5.0 / 3)) - 1),
          0.02);
  }
}

TEST(Sources, TheyBringARelaxedPolymerAndNoMomentum) {
  for (const std::string order : {"1", "2"}) {
    const Case stream = {
        "Scheme/Order=" + order,     "Boundaries/Periodic=x",    "Mesh/Cells=4",
        "Fluid/Relaxation time=inf", "Initial state/Velocity=3", "Initial state/Sigma xx=4",
        "Time/End time=1",           "Scheme/Audit energy=true"};
    const auto filled = run(stream + Case{"Sources/Rate=2"});
    EXPECT_NEAR(filled.cells[1].state.h, 3, 1e-13);
    EXPECT_NEAR(filled.cells[1].state.u[0], 1, 1e-13);
    EXPECT_NEAR(filled.cells[1].state.sigma.xx, (4 + 2 * 10 / 12.0) / 3, 1e-13);
    EXPECT_LE(filled.summary.progress.worst_residual, 1e-13);

    const auto drained = run(stream + Case{"Sources/Rate=-0.5"});
    EXPECT_NEAR(drained.cells[1].state.u[0], 3, 1e-13);
    EXPECT_NEAR(drained.cells[1].state.sigma.xx, 4, 1e-13);
    const Progress &p = drained.summary.progress;
    EXPECT_NEAR(p.initial_energy + p.supply.energy, drained.summary.free_energy, 1e-12);
  }
}

TEST(Sources, TheyNeverTakeMoreThanThereIs) {
  for (const std::string order : {"1", "2"}) {
    const auto result = run<1>(tank + Case{"Scheme/Order=" + order, "Initial state/Depth=x",
                                           "Sources/Rate=-3", "Sources/Points=0.5: -100"},
                               {}, expect_admissible<1>(10));
    EXPECT_EQ(result.summary.mass, 0);
    EXPECT_NEAR(result.summary.progress.supply.source_net, -0.5, 1e-14);
  }
}

TEST(Sources, AnyFormulaOfPlaceAndTimeDeliversItsIntegral) {
  const auto volume = [](const std::string &rate) {
    return run<2>(tank + Case{"Mesh/Cells=5", "Sources/Rate=" + rate})
        .summary.progress.supply.source_net;
  };
  EXPECT_NEAR(volume("x*t - y/(1 + t)/4 + 1e-1"), 0.35 - std::log(2) / 8, 1e-9);
  EXPECT_NEAR(volume("-(x - 2)*-t*-1"), 0.75, 1e-9);
  EXPECT_NEAR(volume("t < 0.25 ? x : t < 0.5 ? 0 : 2*y*t"), 0.5, 1e-9);
  EXPECT_NEAR(volume("x > 0.5 ? sqrt(x - 0.5)^2*t : 0"), 0.0625, 1e-9);
  EXPECT_NEAR(volume("(x + t)^2"), 7.0 / 6, 1e-9);
  // An edge that crosses the cells, and a patch that is far smaller than one.
  EXPECT_NEAR(volume("x < 0.33 && t > 0.5 ? 1 : 0") / 0.165, 1, 1e-4);
  EXPECT_NEAR(volume("(x - 0.4)^2 + (y - 0.6)^2 < 0.03^2 ? 2*t : 0") / (pi * 9e-4), 1, 1e-4);
}

TEST(Sources, RainThatMovesLeavesItsIntegralInEachCell) {
  // So little gravity leaves all where it falls.
  const Case still =
      tank + newtonian + Case{"Fluid/Gravity=1e-20", "Time/Step=0.25", "Initial state/Depth=1"};
  const auto error = [&](const Case &more, const std::function<double(double, double)> &fallen) {
    return run<2>(still + more).largest([&](const Sample<2> &c) {
      return std::abs(c.state.h - 1 - cell_average(c.cell, [&](const Point<2> &p) {
                        return Vector<1>{{fallen(p[0], p[1])}};
                      })[0]);
    });
  };
  const auto storm = [](double x, double y) {
    return 0.2 * std::sqrt(pi) * (std::erf((x - 0.2) / 0.2) - std::erf((x - 0.7) / 0.2)) *
           std::exp(-std::pow((y - 0.5) / 0.2, 2));
  };
  const Case moving = {"Sources/Rate=exp(-((x - 0.2 - t/2)^2 + (y - 0.5)^2)/0.2^2)",
                       "Time/Step=0.02"};
  for (const std::string &mesh :
       {std::string("Mesh/Cells=100, 70"), gmsh_mesh(rectangle(1, 1, 0.04))})
    EXPECT_LT(error(moving + Case{mesh}, storm), 1e-6);

  // A shower that lies between the samples of a wide one, and an edge that moves.
  const auto volume = [&](const std::string &rate) {
    return run<2>(still + Case{"Mesh/Cells=128", "Sources/Rate=" + rate})
        .summary.progress.supply.source_net;
  };
  EXPECT_NEAR(volume("(x + t)^2 + exp(-((x - 0.5 - t/100)^2 + (y - 0.5)^2)/0.01^2)"),
              7.0 / 6 + pi * 1e-4, 1e-9);
  EXPECT_NEAR(volume("(x + t)^2 + (x + y < 0.01 + t/1000 ? 0.1 : 0)") - 7.0 / 6,
              0.05 * (std::pow(0.011, 3) - 1e-6) / 0.003, 1e-7);
}

TEST(Sources, AShowerWithAnEdgeBringsItsAreaWhereverItGoes) {
  for (const double radius : {0.003, 0.01, 0.05, 0.2}) {
    const std::string inside =
        "(x - 0.3 - 0.37*t)^2 + (y - 0.45 - 0.1*t)^2 < " + exact(radius * radius);
    const auto result = run<2>(tank + newtonian +
                               Case{"Mesh/Cells=32", "Fluid/Gravity=1e-20", "Time/Step=0.03",
                                    "Sources/Rate=" + inside + " && t < 0.8 ? 1 : 0"});
    EXPECT_NEAR(result.summary.progress.supply.source_net / (0.8 * pi * radius * radius), 1, 0.003)
        << radius;
  }
}

TEST(Sources, AFastShowerAndAShortPulseBringTheirVolume) {
  const Case pond =
      tank + newtonian + Case{"Mesh/Cells=16", "Initial state/Depth=0.01", "Time/End time=0.006"};
  const auto supply = [](const auto &result) { return result.summary.progress.supply; };
  for (const double radius : {0.003, 0.01}) { // it crosses ten cells in the one step
    const std::string inside = " < " + exact(radius * radius) + " ? 1e-3 : 0";
    EXPECT_NEAR(supply(run(pond + Case{"Sources/Rate=(x - 0.2 - 100*t)^2" + inside})).source_net /
                    (6e-6 * 2 * radius),
                1, 1e-6);
    EXPECT_NEAR(
        supply(run<2>(pond + Case{"Sources/Rate=(x - 0.2 - 100*t)^2 + (y - 0.47)^2" + inside}))
                .source_net /
            (6e-6 * pi * radius * radius),
        1, 0.01);
  }
  const std::string pulse = "abs(t - 0.0021) < 1e-5 ? 1e-3 : 0";
  EXPECT_NEAR(supply(run(pond + Case{"Sources/Points=0.3: " + pulse})).source_net / 2e-8, 1, 1e-6);
  EXPECT_NEAR(supply(run(pond + Case{"Sources/Rate=1e-3*exp(-((t - 0.0021)/1e-5)^2)"})).source_net /
                  (1e-8 * std::sqrt(pi)),
              1, 1e-6);
}

TEST(Sources, ALateInflowWakesStillCellsInTime) {
  const Case late = tank + Case{"Mesh/Cells=400", "Sources/Points=0.3: t > 0.9 ? 0.1 : 0"};
  for (const std::string depth : {"0", "0.1"}) {
    const auto result = run(late + Case{"Initial state/Depth=" + depth});
    EXPECT_NEAR(result.summary.progress.supply.source_net, 0.01, 1e-9);
    EXPECT_GT(result.at({{0.33}}).state.u[0], 0.05);
    EXPECT_EQ(difference(result, run(late + Case{"Initial state/Depth=" + depth,
                                                 "Scheme/Skip still cells=false"})),
              0);
  }
  EXPECT_MENTIONS(error_of([] { run({"Sources/Points=2: 1"}); }), "outside the domain");
}

TEST(Sources, ASmoothOneKeepsSecondOrder) {
  const auto depths = [](int cells) {
    return run({"Scheme/Order=2", "Boundaries/Periodic=x", "Initial state/Velocity=1",
                "Bed/Friction law=Manning", "Bed/Friction coefficient=0.2 + 0.1*sin(2*pi*x)",
                "Sources/Rate=1 + 0.5*sin(2*pi*x)*cos(9*t)", "Time/End time=0.2",
                "Mesh/Cells=" + std::to_string(cells)});
  };
  const auto gap = [&](int cells) {
    const auto coarse = depths(cells), fine = depths(2 * cells);
    return coarse.l1_error(1, [&](const Sample<1> &c) {
      const std::size_t i = 2 * (&c - coarse.cells.data());
      return (fine.cells[i].state.u[0] + fine.cells[i + 1].state.u[0]) / 2;
    });
  };
  at_least("Rain and friction that vary smoothly: L1 order of u", std::log2(gap(100) / gap(200)),
           1.8);
}

TEST(Sources, RainOnAnAdaptiveSlopeFallsAsOnTheFinestMesh) {
  const Case hill = tank + Case{"Bed/Slope=0.3",
                                "Initial state/Depth=0",
                                "Sources/Rate=t > 0.2 ? 1e-3 : 0",
                                "Bed/Friction law=Manning",
                                "Bed/Friction coefficient=0.05",
                                "Scheme/Order=2"};
  EXPECT_LE(difference(run(hill + Case{"Mesh/Cells=4", "Adaptivity/Levels=3"}),
                       run(hill + Case{"Mesh/Cells=32"})),
            1e-12);
}

} // namespace
} // namespace viscoflume::testing
