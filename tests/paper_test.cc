// The 1D scheme on a flat, wet bed: the paper's cases, its guarantees and its limits.

#include "support/random.h"
#include "support/run.h"
#include "support/table.h"

#include <viscoflume/scheme/finite_volume_scheme.h>

#include <numbers>

namespace viscoflume::testing {
namespace {

const Case no_relaxation = {"Fluid/Relaxation time=inf", "Output/Exact solution=true"};
const Case papers_scheme = {"Scheme/Formulation=dissipative"};
const Case audited = {"Scheme/Audit energy=true"};

TEST(Paper, DamBreaksMatchTheReference) {
  for (const std::string ell : {"10", "100", "1000"}) {
    const auto rows = read_rows(TEST_DATA "/dam_break_ell_" + ell + ".csv");
    double worst = 0, residual = -infinity;
    for (const std::string speeds : {"paper", "guaranteed"}) {
      const auto result =
          run(paper_dam_break + audited + papers_scheme +
              Case{"Time/Step=2e-4", "Fluid/Extensibility=" + ell, "Scheme/Wave speeds=" + speeds});
      ASSERT_EQ(result.steps.size(), 500U);
      ASSERT_EQ(result.cells.size(), rows.size());
      for (std::size_t c = 0; c < rows.size(); ++c)
        for (int i = 0; i < 4; ++i)
          worst = std::max(worst, std::abs(result.cells[c].state[i] - rows[c][1 + i]));
      residual = std::max(residual, result.summary.progress.worst_residual);
    }
    at_most("The paper's dam break, ℓ = " + ell + ", against the reference", worst, 1e-9);
    EXPECT_LE(residual, 1e-14);
  }
}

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

TEST(Paper, RoughStretchedDataKeepMassMomentumAndTheEnergyInequality) {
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

  FaceFlux<1, double> flux(const State<1> &l, const State<1> &r) const {
    auto result = RiemannSolver::flux(l, r);
    result.left.u = result.right.u = result.left.u + 3.0 * (r.u - l.u);
    return result;
  }
};

template <typename Solver>
double audit_of_one_step() {
  const Ranks ranks(MPI_COMM_SELF);
  const Settings settings =
      settings_of(audited + Case{"Initial state/Velocity=x < 0.5 ? 0.1 : 0"}, 1);
  const Problem<1> problem(settings, {}, ranks);
  const Mesh<1> mesh(problem.domain, ranks);
  Solution<1> solution =
      project(mesh.grid(), problem.model, problem.bed, problem.initial, 0, ranks);
  FiniteVolumeScheme<Solver, double, 1> scheme(problem.model, settings.scheme, ranks);
  scheme.attach(mesh.grid(), solution);
  SchemeMemory memory;
  return scheme.advance({0, 1, 1, 0}, memory).energy_residual;
}

TEST(Paper, TheAuditFindsAWrongFlux) {
  EXPECT_GT(audit_of_one_step<AntidiffusiveSolver>(), 1e-4);
  EXPECT_LE((audit_of_one_step<RiemannSolver<1, true>>()), 1e-15);
}

TEST(Paper, TheStepIsTheCflFractionOfTheSafeOne) {
  // At rest, waves enter each cell from both sides at a² = g h + 2 k G f σ, and f σ = 1.
  const auto result = run({"Fluid/Gravity=10", "Scheme/CFL number=0.7"});
  EXPECT_NEAR(result.steps.front(), 0.7 / 256 / (2 * std::sqrt(10.4)), 1e-17);
}

TEST(Paper, OnlyTheConservativeFormulationFindsTheStateBehindAStrongShock) {
  const State<1> exact{0.251839440337, {{2.07208743917}}, {0.157671249358, 6.34231037091}};
  const auto miss = [&](const std::string &formulation, const std::string &order) {
    const auto result =
        run(paper_dam_break + no_relaxation +
            Case{"Mesh/Cells=4096", "Scheme/Formulation=" + formulation, "Scheme/Order=" + order});
    double worst = 0;
    for (int i = 0; i < 4; ++i)
      worst = std::max(worst, std::abs(result.at({{0.78}}).state[i] / exact[i] - 1));
    return worst;
  };
  at_most("State behind the strong shock, 4096 cells, conservative, order 1: relative error",
          miss("conservative", "1"), 4e-3);
  at_most("The same at order 2", miss("conservative", "2"), 4e-3);
  at_least("The same, dissipative, order 1 (the known defect)", miss("dissipative", "1"), 0.1);
}

/// The least order of the L1 errors over all fields, between n and 4n cells.
double order_against_exact(const Case &parameters, int n) {
  const auto errors = [&](int cells) {
    return run(parameters + no_relaxation + Case{"Mesh/Cells=" + std::to_string(cells)})
        .summary.errors;
  };
  const auto coarse = errors(n), fine = errors(4 * n);
  double least = infinity;
  for (std::size_t i = 0; i < coarse.size(); ++i)
    least = std::min(least, std::log2(coarse[i].l1 / fine[i].l1) / 2);
  return least;
}

TEST(Paper, ConvergesToExactRiemannSolutions) {
  const Case rarefactions = {"Fluid/Gravity=10", "Initial state/Depth=x < 0.5 ? 1 : 0.8",
                             "Initial state/Velocity=x < 0.5 ? -0.5 : 0.5",
                             "Initial state/Sigma xx=x < 0.5 ? 1 : 2", "Initial state/Sigma zz=1"};
  // A first-order scheme smears a contact as √Δx.
  for (const std::string formulation : {"dissipative", "conservative"})
    at_least("Two rarefactions and a contact, " + formulation + ", order 1: L1 order",
             order_against_exact(rarefactions + Case{"Scheme/Formulation=" + formulation}, 512),
             0.45);
  at_least("Stoker, order 1: L1 order", order_against_exact(stoker, 512), 0.75);
  const Case conservative = {"Scheme/Formulation=conservative", "Scheme/Order=2"};
  at_least("Strong shock, conservative, order 2: L1 order",
           order_against_exact(paper_dam_break + conservative, 512), 0.6);
  at_least(
      "The same with ζ = 0.25",
      order_against_exact(paper_dam_break + conservative + Case{"Fluid/Slip parameter=0.25"}, 512),
      0.6);
  at_least("Composite waves, conservative, order 2: L1 order",
           order_against_exact(rarefactions + conservative +
                                   Case{"Initial state/Velocity=x < 0.5 ? -2.4 : 2.4"},
                               512),
           0.5);
}

TEST(Paper, LargeExtensibilityTendsToMaxwell) {
  const Case fixed = paper_dam_break + Case{"Time/Step=2e-4"};
  const auto maxwell = run(fixed + Case{"Fluid/Model=Maxwell"});
  const auto gap = [&](const std::string &ell) {
    return difference(run(fixed + Case{"Fluid/Extensibility=" + ell}), maxwell);
  };
  EXPECT_NEAR(gap("1e5") / gap("1e7"), 100, 1);
  EXPECT_LE(gap("1e15"), 1e-11);
  EXPECT_EQ(gap("inf"), 0);
}

/// The measured decay rate of a small standing wave over the viscous 2(1 − ζ) λ G κ².
double viscous_ratio(const Case &parameters, double lambda, double slip) {
  const auto result =
      run(parameters + Case{"Fluid/Model=Maxwell", "Fluid/Gravity=1", "Fluid/Elastic modulus=1",
                            "Fluid/Relaxation time=" + exact(lambda),
                            "Fluid/Slip parameter=" + exact(slip), "Boundaries/Periodic=x",
                            "Initial state/Depth=1 + 1e-4*cos(2*pi*x)", "Time/End time=2"});
  double energy = 0;
  for (const Sample<1> &c : result.cells)
    energy += c.size * (std::pow(c.state.h - 1, 2) + std::pow(c.state.u[0], 2));
  const double rate = -std::log(energy / 0.5e-8) / 4;
  return rate / (2 * (1 - slip) * lambda * std::pow(2 * std::numbers::pi, 2));
}

TEST(Paper, SmallRelaxationTimeIsViscosity) {
  at_most("Viscous decay rate, λ = 0.005, order 1, 2048 cells: relative error",
          std::abs(viscous_ratio({"Mesh/Cells=2048"}, 0.005, 0) - 1), 0.06);
  at_most("The same with ζ = 0.5, order 2, 256 cells",
          std::abs(viscous_ratio({"Scheme/Order=2"}, 0.005, 0.5) - 1), 0.06);
  at_most("The same with λ = 0.0002 (Δt ≈ 4λ), order 2, 256 cells",
          std::abs(viscous_ratio({"Scheme/Order=2"}, 0.0002, 0) - 1), 0.06);
}

TEST(Paper, VanishingRelaxationTimeEqualsZero) {
  for (const std::string order : {"1", "2"}) {
    const Case base = stoker + Case{"Fluid/Model=FENE-P", "Scheme/Order=" + order};
    EXPECT_LE(difference(run(base + Case{"Fluid/Relaxation time=1e-12"}),
                         run(base + Case{"Fluid/Relaxation time=0"})),
              1e-7);
  }
}

const std::vector<Case> variants = {{"Fluid/Model=Newtonian"},
                                    {"Fluid/Slip parameter=0"},
                                    {"Fluid/Slip parameter=0.25"},
                                    papers_scheme};

TEST(Paper, MirroredDataGiveTheMirroredResult) {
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

TEST(Paper, SimdAndScalarAgreeAtAnyCellCount) {
  for (const Case &variant : variants)
    for (const std::string order : {"1", "2"})
      for (const std::string cells : {"1", "2", "7", "17", "101"}) {
        const Case base =
            paper_dam_break + variant + Case{"Mesh/Cells=" + cells, "Scheme/Order=" + order};
        EXPECT_LE(difference(run(base), run(base + Case{"Scheme/Vectorise=false"})), 1e-12)
            << variant.entries[0] << ", " << cells << " cells";
      }
}

TEST(Paper, InitialStatesAreCellAverages) {
  const auto result =
      run({"Mesh/Cells=4", "Time/End time=0", "Initial state/Depth=x < 0.3 ? 2 : 1",
           "Initial state/Velocity=x < 0.3 ? 1 : 0", "Initial state/Sigma xx=1 + x^2"});
  EXPECT_NEAR(result.cells[1].state.h, 1.2, 1e-9);
  EXPECT_NEAR(result.cells[1].state.u[0], 0.4 / 1.2, 1e-9);
  EXPECT_NEAR(result.cells[3].state.sigma.xx, 1 + 4 * (1 - std::pow(0.75, 3)) / 3, 1e-14);
  EXPECT_NEAR(result.cells[3].state.sigma.zz, 10.0 / 12, 1e-15);
}

TEST(Paper, OtherLawsRelaxAUniformStateAsTheirEquationsSay) {
  // With s = σ − I isotropic, both are λ s' = −s − c s², so s = s₀ E/(1 + c s₀ (1 − E)).
  const auto expected = [](double c) {
    return 1 + 3 * std::exp(-1) / (1 + 3 * c * (1 - std::exp(-1)));
  };
  const Case uniform = {"Mesh/Cells=3",
                        "Time/Step=2e-4",
                        "Scheme/Order=2",
                        "Initial state/Sigma xx=4",
                        "Initial state/Sigma zz=4",
                        "Fluid/Mobility=0.3",
                        "Fluid/PTT parameter=0.2"};
  const Case giesekus = uniform + Case{"Fluid/Model=Giesekus"},
             ptt = uniform + Case{"Fluid/Model=PTT"};
  const Case third = {"Initial state/Sigma yy=4"};
  EXPECT_NEAR(run(giesekus).cells[1].state.sigma.xx, expected(0.3), 1e-6);
  EXPECT_NEAR(run(ptt).cells[1].state.sigma.xx, expected(0.4), 1e-6);
  EXPECT_NEAR(run<2>(giesekus + third).cells[1].state.sigma.yy, expected(0.3), 1e-6);
  EXPECT_NEAR(run<2>(ptt + third).cells[1].state.sigma.yy, expected(0.6), 1e-6);
  for (const Case &law : {giesekus, ptt})
    EXPECT_LE(run(law + paper_dam_break + audited + Case{"Mesh/Cells=100", "Scheme/Order=1"})
                  .summary.progress.worst_residual,
              1e-13);
}

} // namespace
} // namespace viscoflume::testing
