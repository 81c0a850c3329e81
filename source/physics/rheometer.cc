#include <viscoflume/physics/layers/responses.h>
#include <viscoflume/physics/rheometer.h>

namespace viscoflume::internal {

namespace {

constexpr double rheometer_tolerance = 1e-14;

/// Calls use(law, step) with one layer of a mode at equilibrium.
template <typename Use>
auto with_relaxed_layer(const ShearLaw &mode, const Use &use) {
  const auto with_axes = [&]<int dim>(const Fluid<dim> &fluid) {
    return with_polymer_of(mode, rheometer_tolerance, [&](const auto &law_of) {
      const auto relaxed = Sheared<dim>::isotropic(fluid.sigma_equilibrium);
      PolymerStep<dim, double> step{relaxed, relaxed, 1.0};
      law_of(mode).guess(step);
      return use(law_of(mode), step);
    });
  };
  return mode.dim == 1 ? with_axes(Fluid<1>(mode.polymer)) : with_axes(Fluid<2>(mode.polymer));
}

/// Over G. It starts the shear, and goes on in ever longer steps.
Rheometer::Steady steady_mode(const ShearLaw &mode, double weissenberg) {
  if (weissenberg == 0 || std::isinf(weissenberg))
    return {weissenberg, weissenberg};
  return with_relaxed_layer(mode, [&](const auto &law, auto &step) -> Rheometer::Steady {
    constexpr double first = 0.1, last = 1e8; // times, and strains
    const int n_steps = int(std::log2(last / first) + std::abs(std::log2(weissenberg))) + 1;
    double stress = 0;
    for (int i = 0; i <= n_steps; ++i) {
      const double times = std::ldexp(first / std::max(weissenberg, 1.0), i);
      step.start = step.sigma;
      stress = law.pull(step, {{weissenberg}}, times, times, true).stress[0];
    }
    const auto &plane = step.sigma.plane;
    const double difference = plane.xx - plane.zz;
    return {stress, difference / slack(plane, 1 / mode.polymer.extensibility)};
  });
}

/// Over G. An implicit step from equilibrium has the stiffness of a spring and a dashpot, whose
/// constants two steps tell.
Rheometer::Moduli oscillating_mode(const ShearLaw &mode, double deborah) {
  return with_relaxed_layer(mode, [&](const auto &law, auto &step) -> Rheometer::Moduli {
    const double spring = law.pull(step, {}, 1.0, 0.0, true).stiffness;
    const double relaxing = spring / law.pull(step, {}, 1.0, 1.0, true).stiffness - 1;
    const double tangent = std::min(relaxing / (deborah + tiny), 1e100);
    return {spring / (1 + tangent * tangent), spring * tangent / (1 + tangent * tangent)};
  });
}

/// NaN if it has none.
double viscosity_at_rest(const FlowCurve &curve) {
  constexpr double slow = 1e-9;
  const double viscosity = curve.stress_at(slow) / slow;
  return std::abs(curve.stress_at(10 * slow) / (10 * slow) - viscosity) <= 0.01 * viscosity
             ? viscosity
             : NAN;
}

} // namespace

Rheometer::Steady Rheometer::at_rate(double rate) const {
  Steady sum{law.polymer.elastic_modulus > 0 ? law.solvent * rate : law.steady_stress(rate), 0};
  for (const ShearLaw &mode : law.of_modes()) {
    const Steady own = steady_mode(mode, mode.polymer.relaxation_time * rate);
    sum.stress += mode.polymer.elastic_modulus * own.stress;
    sum.normal_difference += mode.polymer.elastic_modulus * own.normal_difference;
  }
  return {density * (on_bed ? on_bed->stress_at(rate) : sum.stress),
          density * sum.normal_difference};
}

Rheometer::Moduli Rheometer::at_frequency(double frequency) const {
  if (law.polymer.elastic_modulus == 0) {
    const double viscosity =
        on_bed ? viscosity_at_rest(*on_bed) : law.solvent + viscosity_at_rest(law.plastic);
    return {0 * viscosity, density * viscosity * frequency};
  }
  Moduli sum{0, law.solvent * frequency};
  for (const ShearLaw &mode : law.of_modes()) {
    const Moduli own = oscillating_mode(mode, mode.polymer.relaxation_time * frequency);
    sum.storage += mode.polymer.elastic_modulus * own.storage;
    sum.loss += mode.polymer.elastic_modulus * own.loss;
  }
  return {density * sum.storage, density * sum.loss};
}

std::vector<double> Rheometer::telling_rates() const {
  std::vector<double> marks;
  for (const ShearLaw &mode : law.of_modes())
    if (const double time = mode.polymer.relaxation_time; std::isnormal(time))
      marks.insert(marks.end(), {0.03 / time, 30 / time});
  if (polygon && polygon->measured)
    marks.insert(marks.end(), polygon->measured->begin(), polygon->measured->end());
  if (marks.empty())
    marks = {1e-2, 1e3};
  constexpr int per_decade = 5;
  std::vector<double> rates;
  for (int i = per_decade * int(std::floor(std::log10(std::ranges::min(marks))));
       i <= per_decade * int(std::ceil(std::log10(std::ranges::max(marks)))); ++i)
    rates.push_back(std::pow(10, double(i) / per_decade));
  return rates;
}

} // namespace viscoflume::internal
