// What is proved or exact: conservation, energy, symmetry, and the same bits by any route.

#include "support/random.h"
#include "support/run.h"

#include <viscoflume/scheme/finite_volume_scheme.h>

namespace viscoflume::testing {
namespace {

/// A different random state in each of n cells on [0, 1].
Extensions<1> rough_data(const FluidParameters &fluid, int n, unsigned seed) {
  Random random(seed);
  std::vector<State<1>> states(n);
  for (State<1> &state : states)
    state = random.state<1>(fluid, 2, 3);
  Extensions<1> extensions;
  extensions.initial_state = [=](const Point<1> &p) { return states[int(p[0] * n)]; };
  return extensions;
}

TEST(Guarantees, RoughStretchedDataKeepMassMomentumAndTheEnergyInequality) {
  double residual = -infinity, mass = 0, momentum = 0;
  for (const std::string slip : {"0", "0.3", "0.5"})
    for (const std::string lambda : {"0", "0.01", "inf"}) {
      const Case rough =
          audited + Case{"Mesh/Cells=101", "Boundaries/Periodic=x", "Scheme/CFL number=1",
                         "Fluid/Slip parameter=" + slip, "Fluid/Relaxation time=" + lambda};
      const auto data = rough_data({}, 101, 21);
      const auto start = run(rough + Case{"Time/End time=0"}, data);
      const auto end = run<1>(rough + Case{"Time/End time=0.02"}, data, expect_admissible<1>(10));
      EXPECT_EQ(end.summary.progress.audited_steps, end.steps.size());
      residual = std::max(residual, end.summary.progress.worst_residual);
      mass = std::max(mass, std::abs(end.summary.mass_drift()));
      momentum = std::max(momentum, std::abs(end.momentum()[0] - start.momentum()[0]));
    }
  at_most("1D rough data up to 0.999 ℓ: worst energy residual", residual, 1e-13);
  at_most("The same: mass drift", mass, 1e-13);
  at_most("The same: momentum drift", momentum, 1e-13);
}

/// Takes back more than the solver's own viscosity.
struct AntidiffusiveSolver : RiemannSolver<1, true> {
  using RiemannSolver::RiemannSolver;

  FaceFlux<1, double> flux(const State<1> &l, const State<1> &r, const FreeShare<double> &free,
                           bool with_work = true) const {
    auto result = RiemannSolver::flux(l, r, free, with_work);
    result.left.u = result.right.u = result.left.u + 3.0 * (r.u - l.u);
    return result;
  }
};

} // namespace
} // namespace viscoflume::testing

// It is tried in one layer, and without boundaries.
namespace viscoflume::internal {

template <>
void add_couplings(const Physics<testing::AntidiffusiveSolver> & /*physics*/, Stack<1> & /*layers*/,
                   Processes<testing::AntidiffusiveSolver> & /*processes*/) {}

template <>
void add_polymer_transport(const Physics<testing::AntidiffusiveSolver> & /*physics*/,
                           Stack<1> & /*layers*/,
                           Processes<testing::AntidiffusiveSolver> & /*processes*/) {}

template <>
std::unique_ptr<StepProcess<testing::AntidiffusiveSolver>>
make_mode_relaxing(const Physics<testing::AntidiffusiveSolver> & /*physics*/,
                   Stack<1> & /*layers*/) {
  return nullptr;
}

template <>
std::unique_ptr<StepProcess<testing::AntidiffusiveSolver>>
make_boundary_faces(const Physics<testing::AntidiffusiveSolver> &physics, Stack<1> &layers) {
  return std::make_unique<StepProcess<testing::AntidiffusiveSolver>>(physics, layers);
}

} // namespace viscoflume::internal

namespace viscoflume::testing {
namespace {

template <typename Solver>
double audit_of_one_step() {
  const Ranks ranks(MPI_COMM_SELF);
  const Settings settings = settings_of(
      audited + Case{"Initial state/Velocity=x < 0.5 ? 0.1 : 0", "Boundaries/Periodic=x"}, 1);
  const Problem<1> problem(settings, {}, 0, ranks);
  const Mesh<1> mesh(problem.domain, ranks);
  KnownCells<1> known;
  BedPyramid<1> beds(problem.domain, problem.bed, 0);
  Solution<1> solution = project(mesh.grid(), problem.model, beds, problem.initial, ranks, known);
  FiniteVolumeScheme<Solver, double> scheme(problem.model, settings.scheme, ranks);
  scheme.attach(mesh.grid(), solution);
  SchemeMemory memory;
  return scheme.advance({0, 1, 0}, memory).energy_residual;
}

TEST(Guarantees, TheAuditFindsAWrongFlux) {
  EXPECT_GT(audit_of_one_step<AntidiffusiveSolver>(), 1e-4);
  EXPECT_LE((audit_of_one_step<RiemannSolver<1, true>>()), 1e-15);
}

TEST(Guarantees, TheStepIsTheCflFractionOfTheSafeOne) {
  // At rest, waves enter each cell from both sides at a² = g h + 2 k G f σ, and f σ = 1.
  const auto result = run({"Fluid/Gravity=10", "Scheme/CFL number=0.7"});
  EXPECT_NEAR(result.steps.front(), 0.7 / 256 / (2 * std::sqrt(10.4)), 1e-17);
}

const std::vector<Case> variants = {{"Fluid/Model=Newtonian"},
                                    {"Fluid/Slip parameter=0"},
                                    {"Fluid/Slip parameter=0.25"},
                                    papers_scheme};

TEST(Guarantees, SecondOrderIn2DTakesTheStableStep) {
  const double c = std::sqrt(g);
  for (const Vector<2> &u : {Vector<2>{{0, 0}}, {{1, -2}}, {{9, 9}}, {{-20, 0}}}) {
    const auto result =
        run<2>(water + Case{"Mesh/Cells=16, 8", "Boundaries/Periodic=x, y", "Scheme/CFL number=1",
                            "Initial state/Depth=1 + 1e-6*rand()", "Time/End time=5",
                            "Initial state/Velocity=" + exact(u[0]) + "; " + exact(u[1])});
    const double stable = 1 / (16 * (std::abs(u[0]) + c) + 8 * (std::abs(u[1]) + c));
    EXPECT_NEAR(*std::ranges::max_element(result.steps) / stable, 1, 1e-5);
    EXPECT_LE(result.largest([](const Sample<2> &s) { return std::abs(s.state.h - 1); }), 1e-6);
  }
}

// Under rain a sheet deepens as h = 0.01 + 100 t, and its waves outrun the rate of the last step.
TEST(Guarantees, FirstOrderIn2DNeverPassesTheSafeStep) {
  for (const double cfl : {0.9, 1.0}) {
    const auto result = run<2>(
        water + Case{"Scheme/Order=1", "Mesh/Cells=16", "Initial state/Depth=0.01",
                     "Sources/Rate=100", "Time/End time=0.1", "Scheme/CFL number=" + exact(cfl)});
    double time = 0;
    for (const double dt : result.steps)
      EXPECT_LE(dt * 4 * 16 * std::sqrt(g * (0.01 + 100 * std::exchange(time, time + dt))), 1);
    EXPECT_GT(result.summary.progress.repeated_steps, 0);
  }
}

TEST(Guarantees, MirroredDataGiveTheMirroredResult) {
  for (const Case &variant : variants)
    for (const std::string order : {"1", "2"}) {
      const Case base =
          paper_dam_break + variant + Case{"Scheme/Order=" + order, "Time/End time=0.3"};
      const auto result = run(base + Case{"Initial state/Velocity=0.3", "Boundaries/Wall=right"});
      auto mirrored = run(base + Case{"Initial state/Depth=x > 0.5 ? 1 : 0.1",
                                      "Initial state/Velocity=-0.3", "Boundaries/Wall=left"});
      std::reverse(mirrored.cells.begin(), mirrored.cells.end());
      for (Sample<1> &cell : mirrored.cells)
        cell.state.u[0] *= -1;
      EXPECT_LE(difference(result, mirrored), 1e-11) << variant.entries[0] << ", order " << order;
    }
}

TEST(Guarantees, SimdAndScalarAgreeAtAnyCellCount) {
  for (const Case &variant : variants)
    for (const std::string order : {"1", "2"})
      for (const std::string cells : {"1", "2", "7", "17", "101"}) {
        const Case base =
            paper_dam_break + variant + Case{"Mesh/Cells=" + cells, "Scheme/Order=" + order};
        EXPECT_LE(difference(run(base), run(base, without_packs<1>())), 1e-12)
            << variant.entries[0] << ", " << cells << " cells";
      }
}

TEST(Guarantees, PolymerFrontsStayAdmissibleAndKeepTheirStep) {
  for (const std::string order : {"1", "2"}) {
    double least = infinity;
    for (const std::string ell : {"10", "1000", "inf"})
      for (const std::string lambda : {"0.1", "inf"})
        for (const std::string bed : {"0", "max(0, 3*(x - 0.6))", "x < 0.6 ? 0 : -1"}) {
          auto result = run<1>({"Scheme/Order=" + order, "Fluid/Extensibility=" + ell,
                                "Fluid/Relaxation time=" + lambda, "Bed/Elevation=" + bed,
                                "Initial state/Depth=x < 0.3 ? 0.5 : 0", "Mesh/Cells=400",
                                "Boundaries/Wall=left", "Time/End time=1"},
                               {}, expect_admissible<1>(*to_number(ell)));
          std::sort(result.steps.begin(), result.steps.end());
          const double ratio = result.steps.front() / result.steps[result.steps.size() / 2];
          EXPECT_GE(ratio, 0.1) << "order " << order << ", ell " << ell << ", lambda " << lambda
                                << ", bed " << bed;
          EXPECT_LE(std::abs(result.summary.mass_drift()), 1e-13);
          least = std::min(least, ratio);
        }
    at_least("Polymer onto a dry bed, a beach and a cliff, order " + order +
                 ": least step over median",
             least, 0.1);
  }
}

TEST(Guarantees, SkippingStillCellsChangesNoBit) {
  for (const std::string order : {"1", "2"})
    for (const std::string right : {"0.1", "0"}) {
      const Case base = {"Initial state/Depth=abs(x - 0.3) < 0.1 ? 1 : " + right, "Mesh/Cells=1000",
                         "Scheme/Order=" + order, "Bed/Elevation=x > 0.7 ? 0.05 : 0",
                         "Boundaries/Periodic=x"};
      EXPECT_EQ(difference(run(base), run(base + Case{"Scheme/Skip still cells=false"})), 0);
    }
}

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

TEST(Guarantees, RoughDataKeepMassMomentumAdmissibilityAndTheEnergyInequality) {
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
      EXPECT_LE(difference(end, run(rough, without_packs(rough_data(21)))), 1e-12);
    }
  const Case triangles = {gmsh_mesh(rectangle(1, 1, 0.1)), "Boundaries/Default=wall",
                          "Scheme/Audit energy=true"};
  for (const std::string model : {"FENE-P", "Newtonian"}) {
    const auto result = run(triangles + Case{"Fluid/Model=" + model}, rough_data(9));
    EXPECT_LE(result.summary.progress.worst_residual, 1e-13);
    EXPECT_LE(std::abs(result.summary.mass / result.summary.progress.initial_mass - 1), 1e-14);
  }
}

TEST(Guarantees, BoxesOfAnyCellCountArePeriodic) {
  const Case wave = {"Fluid/Model=Newtonian", "Scheme/Order=2", "Time/Step=1e-3",
                     "Initial state/Velocity=0", "Initial state/Depth=1 + 0.3*sin(2*pi*x)"};
  const auto line = run(wave + Case{"Mesh/Cells=12", "Boundaries/Periodic=x"});
  for (const std::string rows : {"1", "2", "3", "8"}) {
    const auto plane = run<2>(wave + Case{"Mesh/Cells=12, " + rows, "Boundaries/Periodic=x, y"});
    EXPECT_LE(distance_from_1d(plane, line, 0), 1e-9) << rows << " rows";
  }
}

TEST(Guarantees, SkippingStillCellsChangesNoBitIn2D) {
  for (const std::string order : {"1", "2"})
    for (const std::string around : {"0.3", "0"}) {
      const Case base = {"Initial state/Depth=(x - 0.3)^2 + (y - 0.6)^2 < 0.01 ? 1 : " + around,
                         "Mesh/Cells=100, 70", "Scheme/Order=" + order, "Time/End time=0.06"};
      EXPECT_EQ(difference(run<2>(base), run<2>(base + Case{"Scheme/Skip still cells=false"})), 0);
    }
}

} // namespace
} // namespace viscoflume::testing
