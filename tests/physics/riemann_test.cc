// The relaxation solver on single faces, and the exact solver.

#include "support/random.h"
#include "support/run.h"
#include "support/table.h"

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/physics/riemann_solver.h>

namespace viscoflume::testing {
namespace {

/// The fan as a list of states between waves, as the paper writes it.
template <int dim>
struct Waves {
  std::vector<State<dim>> states;
  std::vector<double> speeds;

  Waves(const RiemannSolver<dim, true> &solver, const State<dim> &l, const State<dim> &r) {
    const auto fan = solver.fan(l, r);
    for (const int sign : {-1, 1}) {
      const auto &side = sign < 0 ? fan.left : fan.right;
      State<dim> outer = side.outer(solver.fluid);
      outer.u[0] = fan.u_star[0];
      std::vector<State<dim>> half = {side.state, outer};
      std::vector<double> moving = {side.state.u[0] + sign * side.speed[0]};
      if constexpr (dim == 2) {
        half.push_back({outer.h, fan.u_star,
                        outer.sigma + solver.fluid.change_by_shear(outer.sigma, side.shear())});
        moving.push_back(fan.u_star[0] + sign * side.impedance(1) / outer.h);
      }
      if (sign > 0) {
        std::reverse(half.begin(), half.end());
        std::reverse(moving.begin(), moving.end());
        speeds.push_back(fan.u_star[0]);
      }
      states.insert(states.end(), half.begin(), half.end());
      speeds.insert(speeds.end(), moving.begin(), moving.end());
    }
  }

  /// The rate at which the fan creates free energy, and the size of the terms in it.
  std::pair<double, double> energy_production(const Fluid<dim> &fluid) const {
    const auto F = [&](const State<dim> &s) { return fluid.free_energy(s, 0.0); };
    const auto G = [&](const State<dim> &s) {
      return s.u[0] * F(s) + dot(s.u, fluid.traction(s, fluid.peterlin(s.sigma)));
    };
    double rate = G(states.back()) - G(states.front()), scale = 0;
    for (std::size_t w = 0; w < speeds.size(); ++w) {
      rate -= speeds[w] * (F(states[w + 1]) - F(states[w]));
      for (const State<dim> &s : {states[w], states[w + 1]})
        scale +=
            std::abs(speeds[w]) * (F(s) + fluid.G * s.h * fluid.peterlin(s.sigma) * trace(s.sigma));
    }
    return {rate, scale};
  }
};

template <int dim>
State<dim> averaged(State<dim> state) {
  const double h = std::exchange(state.h, 1);
  return h * state;
}

template <int dim>
double norm(const State<dim> &state) {
  return std::abs(state.h) + std::sqrt(dot(state.u, state.u)) +
         std::sqrt(trace(square(state.sigma)));
}

template <int dim>
void check_random_fans(int n_pairs) {
  Random random(11);
  double worst = -infinity;
  for (int pair = 0; pair < n_pairs; ++pair) {
    const FluidParameters parameters = random.fluid(dim);
    const RiemannSolver<dim, true> solver(parameters, WaveSpeeds::guaranteed);
    const State<dim> l = random.state<dim>(parameters), other = random.state<dim>(parameters);
    const State<dim> r = random.chance(0.3) ? l + random.decades(-8, 0) * (other - l) : other;
    const Waves<dim> waves(solver, l, r);
    for (const State<dim> &state : waves.states)
      ASSERT_TRUE(state.h > 0 && solver.fluid.admissible(state.sigma))
          << describe(l) << " | " << describe(r);
    const auto [rate, scale] = waves.energy_production(solver.fluid);
    worst = std::max(worst, rate / scale);
    for (std::size_t w = 1; w < waves.speeds.size(); ++w)
      ASSERT_LE(waves.speeds[w - 1],
                waves.speeds[w] + 1e-13 * (waves.speeds.back() - waves.speeds[0]));
  }
  at_most(std::to_string(dim) + "D fans of " + std::to_string(n_pairs) +
              " random pairs: energy created, relative",
          worst, 1e-13);
}

TEST(Riemann, GuaranteedFansAreAdmissibleAndDissipate) {
  check_random_fans<1>(500000);
  check_random_fans<2>(500000);
}

TEST(Riemann, FansWithinTheMarginPassTheFullCheck) {
  Random random(15);
  int n_within = 0, n_beyond = 0;
  for (int pair = 0; pair < 500000; ++pair) {
    FluidParameters parameters = random.fluid(2);
    const bool has_weight = random.chance(0.5); // the polymer needs no allowance for compression
    parameters.gravity *= has_weight ? 1 : 0;
    const RiemannSolver<2, true> solver(parameters, WaveSpeeds::guaranteed);
    const State<2> l = random.state<2>(parameters), other = random.state<2>(parameters);
    const State<2> r = l + random.decades(-5, 0) * (other - l);
    Fan<2, double, true> fan(solver.fluid, l, r);
    fan.for_both_sides(
        [&](auto &side, int) { side.speed = estimated_speeds(solver.fluid, side.state, side.f); });
    if (has_weight)
      allow_for_compression(fan);
    fan.open();
    for (auto *side : {&fan.left, &fan.right}) {
      const bool within = within_margin(*side);
      ++(within ? n_within : n_beyond);
      ASSERT_TRUE(!within || check_and_raise(solver.fluid, *side, 0))
          << describe(l) << " | " << describe(r);
    }
  }
  EXPECT_GT(std::min(n_within, n_beyond), 100000);
}

// At any speed of the flow, and not at all where a cell has no slopes.
TEST(Riemann, AWeakFanIsTheWholeOneUpToTheSquareOfItsJumps) {
  Random random(16);
  double worst = 0;
  for (int pair = 0; pair < 20000; ++pair) {
    const FluidParameters parameters = random.fluid(2);
    const RiemannSolver<2, true> solver(parameters, WaveSpeeds::guaranteed);
    State<2> l = random.state<2>(parameters);
    const Vector<2> speeds = estimated_speeds(solver.fluid, l, solver.fluid.peterlin(l.sigma));
    l.u = speeds[random.below(2)] * Vector<2>{{random.uniform(-2, 2), random.uniform(-2, 2)}};
    const auto change = tabulate<State<2>>([&](int i) {
      return random.uniform(-1, 1) *
             (i == 1 || i == 2 ? speeds[i - 1] : l[i] * solver.fluid.slack(l.sigma));
    });
    const auto strength = [&](const State<2> &r) {
      return WeakFan<double>(solver.fluid, {solver.fluid, l, r}).strength;
    };
    constexpr double weak = 1e-4;
    const State<2> r = l + 1e-8 * weak / strength(l + 1e-8 * change) * change;
    const auto whole = solver.flux(l, r), linear = solver.flux(l, r, {}, 1.0, false);
    const double stretch = trace(l.sigma);
    const State<2> scale{1, {{speeds[0], speeds[0]}}, {stretch, stretch, stretch, stretch}};
    for (int i = 0; i < State<2>::n_components; ++i)
      for (const double miss : {linear.left[i] - whole.left[i], linear.right[i] - whole.right[i]})
        worst = std::max(worst, std::abs(miss) / (l.h * speeds[0] * scale[i] * weak * weak));
    ASSERT_EQ(norm(solver.flux(l, r, {}, 0.0, false).left - whole.left), 0);
  }
  at_most("Weak fans against whole ones: difference of the fluxes, over the squared strength",
          worst, 10);
  EXPECT_GT(worst, 0);
}

TEST(Riemann, PaperSpeedsCanCreateEnergy) {
  const FluidParameters parameters{10, 0.1, 1, 10, 0};
  const State<1> l{0.2, {{-0.25}}, {6, 1}}, r{0.2, {{0.25}}, {6, 1}};
  const RiemannSolver<1, true> paper(parameters, WaveSpeeds::paper);
  const RiemannSolver<1, true> guaranteed(parameters, WaveSpeeds::guaranteed);
  EXPECT_NEAR(paper.fan(l, r).left.impedance(), 0.649786, 1e-6);
  EXPECT_NEAR(Waves<1>(paper, l, r).energy_production(paper.fluid).first, 0.0076666, 1e-7);
  EXPECT_LT(Waves<1>(guaranteed, l, r).energy_production(paper.fluid).first, 0);
}

TEST(Riemann, PaperSpeedsFollowThePapersFormula) {
  Random random(12);
  for (int pair = 0; pair < 50000; ++pair) {
    const FluidParameters p = random.fluid(1);
    if (std::isinf(p.extensibility))
      continue;
    const RiemannSolver<1, true> solver(p, WaveSpeeds::paper);
    const Fluid<1> &fluid = solver.fluid;
    const State<1> l = random.state<1>(p, 2, 1), r = random.state<1>(p, 2, 1);
    const auto a = [&](const State<1> &s) {
      return std::sqrt(fluid.sound_speed_squared(s, fluid.peterlin(s.sigma)));
    };
    const auto P = [&](const State<1> &s) { return fluid.traction(s, fluid.peterlin(s.sigma))[0]; };
    const long double ell = p.extensibility,
                      root = std::sqrt(ell * ell - 4 * l.sigma.xx * l.sigma.zz);
    const auto rho = [&](int sign) {
      return double(std::pow((ell + sign * root) / (2 * l.sigma.zz), 1 / fluid.k));
    };
    const double du = r.u[0] - l.u[0], dP = (P(r) - P(l)) / (l.h * a(l) + r.h * a(r));
    const double expected =
        l.h * std::max(a(l) + std::max(2.0, rho(1) / (rho(1) - 1)) *
                                  (std::max(-du, 0.0) + std::max(dP, 0.0)),
                       rho(-1) / (1 - rho(-1)) * (std::max(du, 0.0) + std::max(-dP, 0.0)));
    ASSERT_NEAR(solver.fan(l, r).left.impedance(), expected, 1e-9 * expected);
  }
}

template <int dim>
void check_fluxes_against_wave_sums() {
  Random random(13);
  for (int pair = 0; pair < 50000; ++pair) {
    const FluidParameters parameters = random.fluid(dim);
    const RiemannSolver<dim, true> solver(parameters, WaveSpeeds::guaranteed);
    const State<dim> l = random.state<dim>(parameters, 2, 1),
                     r = random.state<dim>(parameters, 2, 1);
    const auto own_flux = [&](const State<dim> &s) {
      return s.u[0] * averaged(s) +
             State<dim>{0, solver.fluid.traction(s, solver.fluid.peterlin(s.sigma)), {}};
    };
    const Waves<dim> waves(solver, l, r);
    State<dim> left = own_flux(l), right = own_flux(r);
    double scale = norm(left) + norm(right);
    for (std::size_t w = 0; w < waves.speeds.size(); ++w) {
      const State<dim> jump = averaged(waves.states[w + 1]) - averaged(waves.states[w]);
      left = left + std::min(waves.speeds[w], 0.0) * jump;
      right = right - std::max(waves.speeds[w], 0.0) * jump;
      scale += std::abs(waves.speeds[w]) * norm(averaged(waves.states[w]));
    }
    const auto flux = solver.flux(l, r);
    ASSERT_LE(norm(flux.left - left) + norm(flux.right - right), 1e-12 * scale);
  }
}

TEST(Riemann, FluxesAreThePapersSumsOverWaves) {
  check_fluxes_against_wave_sums<1>();
  check_fluxes_against_wave_sums<2>();
}

/// The state under the orthogonal map with these rows.
State<2> mapped(const State<2> &s, const Vector<2> &a, const Vector<2> &b) {
  const auto form = [&](const Vector<2> &p, const Vector<2> &q) {
    return p[0] * q[0] * s.sigma.xx + (p[0] * q[1] + p[1] * q[0]) * s.sigma.xy +
           p[1] * q[1] * s.sigma.yy;
  };
  return {s.h, {{dot(a, s.u), dot(b, s.u)}}, {form(a, a), form(a, b), form(b, b), s.sigma.zz}};
}

TEST(Riemann, CommutesWithRotationsAndReflections) {
  Random random(14);
  const auto direction = [](double angle) { return Vector<2>{{std::cos(angle), std::sin(angle)}}; };
  for (int pair = 0; pair < 20000; ++pair) {
    const FluidParameters parameters = random.fluid(2);
    const RiemannSolver<2, true> solver(parameters, WaveSpeeds::guaranteed);
    const auto fluxes = [&](const State<2> &l, const State<2> &r, const Vector<2> &n) {
      const auto flux = solver.flux(to_frame(l, n), to_frame(r, n));
      return std::pair(from_frame(flux.left, n), from_frame(flux.right, n));
    };
    const State<2> l = random.state<2>(parameters, 2, 1), r = random.state<2>(parameters, 2, 1);
    const Vector<2> n = direction(random.uniform(0, 7)), a = direction(random.uniform(0, 7));
    const Vector<2> b = (pair % 2 == 0 ? 1.0 : -1.0) * Vector<2>{{-a[1], a[0]}};
    const auto [left, right] = fluxes(l, r, n);
    const double tolerance = 1e-9 * (norm(left) + norm(right));

    const auto moved = fluxes(mapped(l, a, b), mapped(r, a, b), {{dot(a, n), dot(b, n)}});
    ASSERT_LE(norm(moved.first - mapped(left, a, b)) + norm(moved.second - mapped(right, a, b)),
              tolerance);
    const auto swapped = fluxes(r, l, -1.0 * n);
    ASSERT_LE(norm(swapped.first + right) + norm(swapped.second + left), tolerance);
  }
}

TEST(Riemann, ADrySideMovesTheEdgeWhateverItsVelocity) {
  const RiemannSolver<1, true> solver({10, 0.1, 1, 10, 0}, WaveSpeeds::guaranteed);
  const State<1> wet{0.5, {{0.3}}, {1, 2}}, dry{0, {{-70}}, {1, 1}};
  const auto fan = solver.fan(wet, dry);
  EXPECT_NEAR(fan.u_star[0], 0.3 + fan.left.traction[0] / fan.left.impedance(), 1e-15);
  EXPECT_EQ(fan.traction_star[0], 0);
  EXPECT_EQ(solver.flux(wet, dry).speed_right, fan.u_star[0]);
  EXPECT_EQ(norm(solver.flux(dry, dry).left), 0);
}

TEST(Riemann, ExactStarStatesMatchTheReference) {
  double worst = 0;
  for (const auto &row : read_rows(TEST_DATA "/exact_star_states.csv")) {
    const auto state = [&](int first) {
      return tabulate<State<1>>([&](int i) { return row[first + i]; });
    };
    const ExactRiemann exact({10, row[0], infinity, row[1], row[2]}, state(3), state(7));
    worst = std::max(
        {worst, norm(exact.star_left() - state(11)), norm(exact.star_right() - state(15))});
  }
  at_most("Exact star states against the reference", worst, 1e-10);
}

/// Over any interval that holds all waves, a weak solution balances its fluxes.
TEST(Riemann, ExactSolutionsConserveMassAndMomentumCompositeWavesIncluded) {
  const FluidParameters parameters{10, 0.1, infinity, 10, 0};
  const Fluid<1> fluid(parameters);
  const std::vector<std::pair<State<1>, State<1>>> problems = {
      {{1, {{0}}, {1, 1}}, {0.1, {{0}}, {1, 1}}},
      {{0.2, {{-0.25}}, {6, 1}}, {0.2, {{0.25}}, {6, 1}}}, // shocks of expansion
      {{1, {{-2.6}}, {1, 1}}, {1, {{2.6}}, {1, 1}}},       // rarefactions that end in such shocks
      {{0.2, {{3}}, {8, 0.2}}, {0.2, {{-3}}, {8, 0.2}}}};  // fans of compression that end in shocks
  for (const auto &[l, r] : problems) {
    const ExactRiemann exact(parameters, l, r);
    constexpr double reach = 12;
    constexpr int n = 24000;
    State<1> total;
    for (int i = 0; i < n; ++i)
      total = total + 2 * reach / n * averaged(exact.sample(reach * (2 * (i + 0.5) / n - 1)));
    const auto flux = [&](const State<1> &s) {
      return s.u[0] * averaged(s) + State<1>{0, fluid.traction(s, fluid.peterlin(s.sigma)), {}};
    };
    const State<1> expected = reach * (averaged(l) + averaged(r)) + flux(l) - flux(r);
    EXPECT_NEAR(total.h, expected.h, 5e-4) << describe(l);
    EXPECT_NEAR(total.u[0], expected.u[0], 1e-3) << describe(l);
  }
}

TEST(Riemann, ALaneThatIsNoNumberLeavesTheOthersAlone) {
  using Lanes = Pack<1>;
  const RiemannSolver<2, true> solver({}, WaveSpeeds::guaranteed);
  const State<2> l{1, {{0.5, 0.1}}, {2, 0.3, 1, 0.5}}, r{0.5, {}, {1, 0, 1, 1}};
  const auto spread = [](const State<2> &state, double in_lane_0) {
    return tabulate<State<2, Lanes>>([&](int i) {
      return from_lanes<Lanes>([&](unsigned k) { return k == 0 ? in_lane_0 : state[i]; });
    });
  };
  EXPECT_EQ(lane(solver.flux(spread(l, NAN), spread(r, 1)).left.u[0], 1),
            solver.flux(l, r).left.u[0]);
}

TEST(Riemann, ExactNewtonianSolutionRunsOntoADryBed) {
  const ExactRiemann exact({10, 0, 0, infinity, 0}, {1, {}, {}}, {0, {}, {}});
  EXPECT_NEAR(exact.sample(0).h, 4.0 / 9, 1e-12);
  EXPECT_NEAR(exact.sample(0).u[0], 2 * std::sqrt(10) / 3, 1e-12);
  EXPECT_EQ(exact.sample(2.001 * std::sqrt(10)).h, 0);
  EXPECT_MENTIONS(error_of([] { ExactRiemann({}, {1, {}, {1, 1}}, {0, {}, {1, 1}}); }), "wet");
}

} // namespace
} // namespace viscoflume::testing
