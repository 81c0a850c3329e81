// The pointwise formulas against derivatives of the energy, and the source steps against theory.

#include "support/random.h"
#include "support/run.h"

#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/laws.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/physics/relaxation_law.h>

namespace viscoflume::testing {
namespace {

/// e, the free energy of a unit of mass at rest.
template <int dim, typename Number>
Number internal_energy(const Fluid<dim> &fluid, State<dim, Number> state) {
  state.u = {};
  return fluid.free_energy(state, Number(0.0)) / state.h;
}

using Dual = Sacado::Fad::SFad<double, 4>;

template <typename Number, int dim>
State<dim, Number> lifted(const State<dim> &state) {
  return tabulate<State<dim, Number>>([&](int i) { return Number(state[i]); });
}

template <int dim>
double distance(const Conformation<dim> &a, const Conformation<dim> &b) {
  return std::sqrt(trace(square(a - b)));
}

TEST(Physics, PressureAndSoundSpeedAreDerivativesOfTheEnergy) {
  using Inner = Sacado::Fad::SFad<double, 1>;
  using Twice = Sacado::Fad::SFad<Inner, 1>;
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const FluidParameters parameters = random.fluid(1);
    const Fluid<1> fluid(parameters);
    const State<1> s = random.state<1>(parameters, 2, 2);
    const Twice tau(1, 0, Inner(1, 0, 1 / s.h)), stretch = tau * s.h;
    const State<1, Twice> strained{
        1 / tau, {}, {s.sigma.xx * pow(stretch, fluid.k), s.sigma.zz * pow(stretch, -fluid.k)}};
    const Twice e = internal_energy(fluid, strained);

    const double f = fluid.peterlin(s.sigma), a2 = fluid.sound_speed_squared(s, f);
    EXPECT_NEAR(fluid.traction(s, f)[0], -e.dx(0).val(), 1e-10 * s.h * a2);
    EXPECT_NEAR(a2, e.dx(0).dx(0) / (s.h * s.h), 1e-7 * a2);
  }
}

TEST(Physics, TractionsIn2DAreDerivativesOfTheEnergy) {
  Random random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    const FluidParameters parameters = random.fluid(2);
    const Fluid<2> fluid(parameters);
    const State<2> s = random.state<2>(parameters, 2, 2);
    // σ → F σ Fᵀ with F = (E 0; γ 1).
    const Dual E = 1 + s.h * Dual(4, 0, 0.0), gamma = s.h * Dual(4, 1, 0.0);
    const auto [xx, xy, yy, zz] = s.sigma;
    const Dual e =
        internal_energy(fluid, State<2, Dual>{s.h / E,
                                              {},
                                              {xx * E * E, (xy + xx * gamma) * E,
                                               yy + gamma * (2 * xy + xx * gamma), zz / (E * E)}});

    const double f = fluid.peterlin(s.sigma);
    const double scale = s.h * (fluid.g * s.h + fluid.G * f * trace(s.sigma));
    EXPECT_NEAR(fluid.traction(s, f)[0], -e.dx(0), 1e-9 * scale);
    EXPECT_NEAR(fluid.traction(s, f)[1], -e.dx(1), 1e-9 * scale);
  }
}

template <int dim>
void check_dissipation() {
  Random random(3);
  for (int trial = 0; trial < 2000; ++trial) {
    const FluidParameters parameters = random.fluid(dim);
    const Fluid<dim> fluid(parameters);
    const State<dim> s = random.state<dim>(parameters, 2, 2);
    auto variable = lifted<Dual>(s);
    for (int i = 0; i < 2 * dim; ++i)
      variable.sigma[i] = Dual(4, i, s.sigma[i]);
    const Dual F = fluid.free_energy(variable, Dual(0.0));
    const Conformation<dim> rate = Relaxation<dim>(parameters).rate(s.sigma);
    double derivative = 0;
    for (int i = 0; i < 2 * dim; ++i)
      derivative += F.dx(i) * rate[i];

    EXPECT_LT(derivative, 0);
    EXPECT_NEAR(fluid.dissipation(s, rate), derivative, -1e-9 * derivative);
    if constexpr (dim == 1) { // the paper's (eq:entropy)
      const double f = fluid.peterlin(s.sigma), xx = s.sigma.xx, zz = s.sigma.zz;
      const double sum = std::pow(1 - f * xx, 2) / xx + std::pow(1 - f * zz, 2) / zz;
      EXPECT_NEAR(-fluid.G * s.h / fluid.k * sum, derivative, -1e-9 * derivative);
    }
  }
}

TEST(Physics, DissipationIsTheRateOfTheFreeEnergy) {
  check_dissipation<1>();
  check_dissipation<2>();
}

TEST(Physics, ElasticEnergyVanishesAtEquilibriumForAnyExtensibility) {
  for (const double ell : {0.5, 2.0, 10.0, 1e14, infinity}) {
    const Fluid<1> fluid({10, 1, 1, ell, 0});
    EXPECT_NEAR(internal_energy(fluid, State<1>{1, {}, fluid.equilibrium()}), 5, 1e-14);
  }
  const State<1> state{1, {}, {3, 0.5}};
  EXPECT_NEAR(internal_energy(Fluid<1>({10, 1, 1, 1e14, 0}), state), 5 + (1.5 - std::log(1.5)) / 2,
              1e-12);
}

template <int dim>
void check_closed_form() {
  Random random(4);
  for (int trial = 0; trial < 5000; ++trial) {
    const FluidParameters parameters = random.fluid(dim);
    const Fluid<dim> fluid(parameters);
    const Relaxation<dim> relaxation(parameters);
    const Conformation<dim> start = random.state<dim>(parameters, 1, 8).sigma;
    const double r = random.decades(-12, 14);
    const Conformation<dim> end = relaxation.first_order(start, r);
    ASSERT_TRUE(fluid.admissible(end));
    const double f = fluid.peterlin(end), rounding = 1e-14 * (1 + r * f * f) * trace(end);
    EXPECT_LE(distance(end, start + r * relaxation.rate(end)), rounding + 1e-14 * trace(start));
  }
}

TEST(Physics, ClosedFormSolvesTheImplicitStep) {
  check_closed_form<1>();
  check_closed_form<2>();
  const Conformation<1> sigma{6, 1};
  EXPECT_LE(
      distance(Relaxation<1>({10, 1, 0, 10, 0}).first_order(sigma, 1.0), {10 / 12.0, 10 / 12.0}),
      1e-15);
  EXPECT_LE(distance(Relaxation<1>({10, 1, infinity, 10, 0}).first_order(sigma, 1.0), sigma),
            1e-15);
}

template <int dim>
void check_newton_against_closed_form() {
  Random random(5);
  for (int trial = 0; trial < 3000; ++trial) {
    const FluidParameters parameters = random.fluid(dim);
    const auto law = make_relaxation_law<dim>([ell = parameters.extensibility](const auto &sigma) {
      return sigma.isotropic(1.0) - 1.0 / (1.0 - trace(sigma) / ell) * sigma;
    });
    const Conformation<dim> start = random.state<dim>(parameters).sigma;
    const double r = trial % 50 == 0 ? infinity : random.decades(-10, 12);
    const Conformation<dim> expected = Relaxation<dim>(parameters).first_order(start, r);
    EXPECT_LE(distance(Relaxation<dim>(parameters, law.get()).first_order(start, r), expected),
              1e-11 * trace(expected))
        << "r = " << r;
  }
}

TEST(Physics, FenePByNewtonEqualsItsClosedForm) {
  check_newton_against_closed_form<1>();
  check_newton_against_closed_form<2>();
}

/// The positive root s of a s² + b s = c.
double root(double a, double b, double c) {
  const double d = std::sqrt(b * b + 4 * a * c);
  return b > 0 ? 2 * c / (b + d) : (d - b) / (2 * a);
}

TEST(Physics, GiesekusSolvesAQuadraticForEachEigenvalue) {
  Random random(6);
  for (int trial = 0; trial < 3000; ++trial) {
    const double alpha = random.uniform(0, 1), r = random.decades(-8, 12),
                 angle = random.uniform(0, 3);
    const auto step = [&](double s) {
      return root(r * alpha, 1 + r - 2 * r * alpha, s + r * (1 - alpha));
    };
    const auto turned = [&](double a, double b, double zz) {
      const State<2> state{1, {}, {a, 0, b, zz}};
      return to_frame(state, {{std::cos(angle), std::sin(angle)}}).sigma;
    };
    const double a = random.decades(-3, 4), b = random.decades(-3, 4), c = random.decades(-3, 4);
    const double tolerance = 1e-11 * (step(a) + step(b) + step(c));
    EXPECT_LE(distance(giesekus_law<1>(alpha)->implicit_step({a, c}, r, 0), {step(a), step(c)}),
              tolerance);
    EXPECT_LE(distance(giesekus_law<2>(alpha)->implicit_step(turned(a, b, c), r, 0),
                       turned(step(a), step(b), step(c))),
              tolerance + 1e-15 * (a + b));
  }
}

template <int dim>
void check_ptt() {
  constexpr int n = Conformation<dim>::n_diagonal;
  Random random(7);
  for (int trial = 0; trial < 3000; ++trial) {
    const double epsilon = random.uniform(0, 1.0 / n), r = random.decades(-8, 12);
    const Conformation<dim> start = random.state<dim>({10, 1, 1, infinity, 0}).sigma;
    // The trace solves a quadratic, and then each component is linear.
    const double t =
        root(r * epsilon, 1 + r - 2 * n * r * epsilon, trace(start) + n * r * (1 - n * epsilon));
    const double z = r * (1 + epsilon * (t - n));
    const Conformation<dim> expected = 1 / (1 + z) * (start + start.isotropic(z));
    EXPECT_LE(distance(ptt_law<dim>(epsilon)->implicit_step(start, r, 0), expected), 1e-11 * t);
  }
}

TEST(Physics, PttSolvesAQuadraticForTheTrace) {
  check_ptt<1>();
  check_ptt<2>();
}

TEST(Physics, FrictionNeverReversesOrSpeedsUpTheFlow) {
  Random random(8);
  for (int trial = 0; trial < 20000; ++trial) {
    const Friction friction({FrictionLaw(1 + trial % 3), random.decades(-3, 2)}, 10);
    const Vector<1> u{{random.uniform(-5, 5)}}, before{{random.uniform(-5, 5)}};
    const double h = random.decades(-9, 2), dt = random.decades(-6, 6);
    for (const double slowed :
         {friction.first_order(u, h, dt)[0], friction.second_order(u, u, h, dt)[0]}) {
      EXPECT_GE(slowed / u[0], 0);
      EXPECT_LE(slowed / u[0], 1);
    }
    EXPECT_GE(friction.second_order(before, u, h, dt)[0] / u[0], 0);
  }
}

} // namespace
} // namespace viscoflume::testing
