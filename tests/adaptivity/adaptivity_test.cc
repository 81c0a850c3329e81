#include "support/random.h"
#include "support/run.h"

#include <viscoflume/adaptivity/transfer.h>
#include <viscoflume/physics/admissible.h>

namespace viscoflume::testing {
namespace {

const Case six_levels = {"Mesh/Cells=128", "Adaptivity/Levels=6"}, as_fine = {"Mesh/Cells=8192"};

TEST(Adaptivity, StokerGetsTheFineMeshsError) {
  for (const std::string order : {"1", "2"}) {
    const Case base = stoker + Case{"Scheme/Order=" + order, "Output/Exact solution=true"};
    const auto adaptive = run(base + six_levels);
    at_most("Stoker from 128 cells with 6 levels, order " + order +
                ": error over that of 8192 cells",
            adaptive.summary.errors[0].l1 / run(base + as_fine).summary.errors[0].l1, 1.5);
    at_most("The same: mean cells over 8192", adaptive.mean_cells() / 8192, 0.25);
    EXPECT_LE(std::abs(adaptive.summary.mass_drift()), 1e-13);
  }
}

TEST(Adaptivity, ManyLevelsLoseNoCellsValues) {
  // Balancing then reaches over several levels, and deal.II takes more than one pass for it.
  for (int cells = 5; cells <= 12; ++cells) {
    const auto result = run(stoker + Case{"Scheme/Order=2", "Adaptivity/Levels=9",
                                          "Mesh/Cells=" + std::to_string(cells)});
    EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-13) << cells;
  }
}

TEST(Adaptivity, ThePapersCaseGetsTheFineMeshsError) {
  // It has no exact solution, so the reference is a uniform mesh twice as fine still.
  const Case base = paper_dam_break + Case{"Scheme/Order=2"};
  const auto reference = run(base + Case{"Mesh/Cells=16384"});
  const auto adaptive = run(base + six_levels), uniform = run(base + as_fine);
  double worst = 0;
  for (int i = 0; i < 4; ++i) {
    const auto mean = [&](const Sample<1> &c) {
      const auto first = std::lround((c.x() - c.size / 2) * 16384),
                 count = std::lround(c.size * 16384);
      double sum = 0;
      for (auto k = first; k < first + count; ++k)
        sum += reference.cells[k].state[i];
      return sum / double(count);
    };
    worst = std::max(worst, adaptive.l1_error(i, mean) / uniform.l1_error(i, mean));
  }
  at_most(
      "The paper's case from 128 cells with 6 levels, order 2: worst error over that of 8192 cells",
      worst, 1.5);
  at_most("The same: mean cells over 8192", adaptive.mean_cells() / 8192, 0.25);
}

TEST(Adaptivity, FollowsAContactWhereOnlySigmaJumpsAcrossAPeriodicSeam) {
  for (const std::string order : {"1", "2"}) {
    const auto result =
        run({"Mesh/Cells=32", "Adaptivity/Levels=5", "Scheme/Order=" + order,
             "Boundaries/Periodic=x", "Fluid/Relaxation time=inf", "Initial state/Velocity=1",
             "Time/End time=0.4", "Initial state/Sigma xx=x > 0.4 && x < 0.8 ? 2 : 1",
             "Initial state/Sigma zz=x > 0.4 && x < 0.8 ? 2 : 1"});
    EXPECT_EQ(result.at({{0.2}}).level, 5U);
    EXPECT_EQ(result.at({{0.8}}).level, 5U);
    EXPECT_LE(result.at({{0.5}}).level, 1U);
    EXPECT_NEAR(result.momentum()[0], 1, 1e-13);
  }
}

/// Sweeps a refined band over the unit square, and lets all else coarsen.
const Case forced = {"Adaptivity/Fields=none", "Adaptivity/Buffer=2", "Adaptivity/Levels=3",
                     "Adaptivity/Minimum level=abs(x - 0.5 - 0.5*sin(20*t)) < 0.1 ? 3 : 0"};

template <int dim>
void check_lake_and_shore(const std::string &name, const Case &mesh, const std::string &bed) {
  for (const std::string order : {"1", "2"}) {
    const Case lake = mesh + Case{"Scheme/Order=" + order, "Bed/Elevation=" + bed,
                                  "Boundaries/Default=wall", "Time/End time=0.15"};
    double fewest = infinity, most = 0;
    const auto still = run<dim>(lake + forced + Case{"Initial state/Surface=0.7"}, {},
                                [&](const Moment<dim> &now) {
                                  fewest = std::min(fewest, double(now.grid.n_owned));
                                  most = std::max(most, double(now.grid.n_owned));
                                });
    EXPECT_GT(most, 1.1 * fewest);
    at_most("Lake with a shore under forced remeshing, " + name + ", order " + order + ": motion",
            still.largest([](const Sample<dim> &c) {
              return std::max(std::sqrt(dot(c.state.u, c.state.u)),
                              std::abs(c.state.h - std::max(0.7 - c.bed, 0.0)));
            }),
            1e-12);
    EXPECT_LE(std::abs(still.summary.mass_drift()), 1e-12);

    const auto sloshing = run<dim>(lake + forced + Case{"Initial state/Surface=0.9 - 0.5*x"}, {},
                                   expect_admissible<dim>(10));
    EXPECT_GT(sloshing.summary.progress.remeshings, 10);
    at_most("The same, sloshing: mass drift", std::abs(sloshing.summary.mass_drift()), 1e-12);
  }
}

TEST(Adaptivity, AShoreKeepsItsMassAndItsRest) {
  check_lake_and_shore<1>("1D", {"Mesh/Cells=24"}, "0.3 + 0.6*sin(9*x) + (x > 0.613 ? 0.2 : 0)");
  const std::string hill = "exp(-30*((x - 0.4)^2 + (y - 0.5)^2)) + (x > 0.813 ? 0.2 : 0)";
  check_lake_and_shore<2>("box", {"Mesh/Cells=10, 8"}, hill);
  check_lake_and_shore<2>("blocks", {"Mesh/Cells=18, 7", "Mesh/Block width=4"}, hill);
  check_lake_and_shore<2>("triangles", {gmsh_mesh(rectangle(1, 1, 0.35))}, hill);
}

TEST(Adaptivity, HangingFacesAndSeamsConserveAndDissipate) {
  const Case column = {"Initial state/Depth=(x - 0.85)^2 + (y - 0.2)^2 < 0.01 ? 1 : 0.3",
                       "Time/End time=0.08", "Initial state/Velocity=1; -0.5",
                       "Scheme/Audit energy=true"};
  for (const std::string order : {"1", "2"}) {
    const Case box =
        column + forced + Case{"Mesh/Cells=8", "Boundaries/Periodic=x, y", "Scheme/Order=" + order};
    const auto result = run<2>(box);
    EXPECT_GT(result.summary.progress.remeshings, 10);
    EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-13);
    EXPECT_NEAR(result.momentum()[0], result.summary.mass, 1e-13);
    EXPECT_NEAR(result.momentum()[1], -0.5 * result.summary.mass, 1e-13);
    if (order == "1")
      at_most("Across hanging faces and seams: worst energy residual",
              result.summary.progress.worst_residual, 1e-13);
  }
  const auto skewed =
      run<2>(column + forced + Case{gmsh_mesh(rectangle(1, 1, 0.4)), "Boundaries/Default=wall"});
  EXPECT_LE(skewed.summary.progress.worst_residual, 1e-13);
}

TEST(Adaptivity, ACellsBedIsTheSameWhateverWasAskedBefore) {
  const auto domain = Domain<2>::of_box({{}, {{1, 1}}, {1, 1}});
  const auto height = [](const Point<2> &p) { return p[0] + 3 * p[1] * p[1]; };
  int n_samples = 0;
  const Bed<2> bed{height, false, [&](const Cell<2> &cell) {
                     ++n_samples;
                     return height(cell.centre);
                   }};
  for (const unsigned levels : {4, 7}) {
    BedPyramid<2> beds(domain, bed, levels);
    for (CellKey key; key.level <= levels; key = key.child<2>(int(key.level + 1) % 4)) {
      const auto fresh = BedPyramid<2>(domain, bed, levels).of(key);
      n_samples = 0;
      const auto [mean, crest, trough] = beds.of(key);
      EXPECT_EQ(mean, fresh.mean);
      EXPECT_EQ(crest, fresh.crest);
      const bool is_known = key.level > 0 && key.level < levels && key.level + 5 > levels;
      EXPECT_EQ(n_samples == 0, is_known);

      // The midpoint rule in parts of this width, in a cell of that.
      const double part = std::exp2(-double(std::min(levels, key.level + 5))),
                   width = std::exp2(-double(key.level)), to_last = (width - part) / 2;
      const Point<2> centre = domain.centre(key);
      EXPECT_NEAR(mean, height(centre) + (width * width - part * part) / 4, 1e-14);
      EXPECT_NEAR(crest, height(centre + Vector<2>{{to_last, to_last}}), 1e-14);
    }
  }
}

TEST(Adaptivity, TransferKeepsMassMomentumAndAdmissibilityOnSkewedCells) {
  Domain<2> domain;
  domain.vertices = {
      {{5e5, 5e6}}, {{5e5 + 2, 5e6 + 0.3}}, {{5e5 - 0.2, 5e6 + 0.5}}, {{5e5 + 1.5, 5e6 + 2}}};
  domain.cells = {{0, 1, 2, 3}};
  const Model<2> model;
  const auto height = [](const Point<2> &p) { return std::sin(3 * p[0]) * std::cos(p[1]); };
  const Bed<2> bed{height, false, [&](const Cell<2> &cell) { return height(cell.centre); }};
  BedPyramid<2> beds(domain, bed, 1);
  const Transfer<2> transfer{domain, model, beds, 1e-12};
  Random random(41);
  for (int trial = 0; trial < 500; ++trial) {
    SlopedCell<2> parent{{random.state<2>({}, 3, 3), beds.of({}).mean, beds.of({}).crest}, {}};
    for (State<2> &slope : parent.slopes)
      slope = random.decades(-5, 0) * (random.state<2>({}) - random.state<2>({}));
    const auto children = transfer.divide({}, parent);

    double mass = 0;
    Vector<2> momentum;
    for (int c = 0; c < 4; ++c) {
      const State<2> &child = children[c].state;
      ASSERT_TRUE(child.h >= 0 && is_admissible(child.sigma, 0.1));
      const double share = domain.cell(CellKey().child<2>(c)).outline.size() / domain.size();
      mass += share * child.h;
      momentum = momentum + share * child.h * child.u;
    }
    const State<2> &state = parent.values.state, joined = transfer.join({}, children).state;
    EXPECT_NEAR(mass, state.h, 1e-15 + 1e-14 * state.h);
    EXPECT_NEAR(momentum[1], state.h * state.u[1], 1e-14);
    for (int i = 0; i < 7; ++i)
      EXPECT_NEAR(joined[i], state[i], 1e-13);
  }
}

/// Stoker's shock leaves the middle along `direction`, and must find the finest level there.
template <int dim>
Observer<dim> expect_fine_shock(const Vector<dim> &direction, unsigned finest) {
  return [=](const Moment<dim> &now) {
    constexpr double exact_speed = 3.1349;
    const Point<dim> shock = Outline<dim>::middle() + exact_speed * now.progress.time * direction;
    for (Index i = 0; i < now.grid.n_owned; ++i)
      if (now.grid.cell(i).touches(shock)) {
        ASSERT_EQ(now.grid.key(i).level, finest) << "at t = " << now.progress.time;
      }
  };
}

TEST(Adaptivity, AShockNeverOutrunsItsBuffer) {
  const Case brief = stoker + Case{"Scheme/Order=2", "Time/End time=0.05"};
  run<1>(brief + six_levels, {}, expect_fine_shock<1>({{1}}, 6));

  const Case plane = brief + Case{"Adaptivity/Levels=3", "Adaptivity/Buffer=6"};
  run<2>(plane + Case{"Mesh/Cells=64, 1"}, {}, expect_fine_shock<2>({{1, 0}}, 3));
  run<2>(plane + Case{"Mesh/Cells=32, 32",
                      "Initial state/Depth=12*(x - 0.5) + 5*(y - 0.5) < 0 ? 1 : 0.1"},
         {}, expect_fine_shock<2>({{12.0 / 13, 5.0 / 13}}, 3));
}

} // namespace
} // namespace viscoflume::testing
