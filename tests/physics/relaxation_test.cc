// The implicit step of each relaxation law.

#include "support/random.h"
#include "support/run.h"

#include <viscoflume/physics/laws.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/physics/relaxation_law.h>

namespace viscoflume::testing {
namespace {

template <int dim>
double distance(const Conformation<dim> &a, const Conformation<dim> &b) {
  return std::sqrt(trace(square(a - b)));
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

TEST(RelaxationLaws, ClosedFormSolvesTheImplicitStep) {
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

TEST(RelaxationLaws, FenePByNewtonEqualsItsClosedForm) {
  check_newton_against_closed_form<1>();
  check_newton_against_closed_form<2>();
}

/// The positive root s of a s² + b s = c.
double root(double a, double b, double c) {
  const double d = std::sqrt(b * b + 4 * a * c);
  return b > 0 ? 2 * c / (b + d) : (d - b) / (2 * a);
}

TEST(RelaxationLaws, GiesekusSolvesAQuadraticForEachEigenvalue) {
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

TEST(RelaxationLaws, PttSolvesAQuadraticForTheTrace) {
  check_ptt<1>();
  check_ptt<2>();
}

} // namespace
} // namespace viscoflume::testing
