// The pointwise formulas against the derivatives of the energy.

#include "support/random.h"
#include "support/run.h"

#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/relaxation.h>
#include <viscoflume/physics/relaxation_law.h>

namespace viscoflume::testing {
namespace {

using Dual = Sacado::Fad::SFad<double, 4>;

/// e, the free energy of a unit of mass at rest.
template <int dim, typename Number>
Number internal_energy(const Fluid<dim> &fluid, State<dim, Number> state) {
  state.u = {};
  return fluid.free_energy(state, Number(0.0)) / state.h;
}

template <typename Number, int dim>
State<dim, Number> lifted(const State<dim> &state) {
  return tabulate<State<dim, Number>>([&](int i) { return Number(state[i]); });
}

TEST(Formulas, PressureAndSoundSpeedAreDerivativesOfTheEnergy) {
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

TEST(Formulas, TractionsIn2DAreDerivativesOfTheEnergy) {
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

TEST(Formulas, DissipationIsTheRateOfTheFreeEnergy) {
  check_dissipation<1>();
  check_dissipation<2>();
}

TEST(Formulas, ElasticEnergyVanishesAtEquilibriumForAnyExtensibility) {
  for (const double ell : {0.5, 2.0, 10.0, 1e14, infinity}) {
    const Fluid<1> fluid({10, 1, 1, ell, 0});
    EXPECT_NEAR(internal_energy(fluid, State<1>{1, {}, fluid.equilibrium()}), 5, 1e-14);
  }
  const State<1> state{1, {}, {3, 0.5}};
  EXPECT_NEAR(internal_energy(Fluid<1>({10, 1, 1, 1e14, 0}), state), 5 + (1.5 - std::log(1.5)) / 2,
              1e-12);
}

} // namespace
} // namespace viscoflume::testing
