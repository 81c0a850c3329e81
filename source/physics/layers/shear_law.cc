#include <viscoflume/numerics/root.h>
#include <viscoflume/physics/layers/shear_law.h>

namespace viscoflume::internal {

std::vector<ShearLaw> ShearLaw::of_modes() const {
  std::vector<ShearLaw> laws;
  for (const Mode &mode : modes)
    laws.push_back({dim, 0, mode.alone_in(polymer), mode.law, plastic});
  if (modes.empty() && polymer.elastic_modulus > 0)
    laws.push_back({dim, 0, polymer, relaxation, plastic});
  return laws;
}

double ShearLaw::steady_stress(double rate) const {
  if (polymer.elastic_modulus == 0)
    return solvent * rate + plastic.stress_at(rate);
  constexpr double endless = 1e50;
  const auto of = [&](const ShearLaw &law) {
    return law.polymer.elastic_modulus *
           law.steady_strain(std::min(law.polymer.relaxation_time * rate, endless));
  };
  double stress = solvent * rate + (modes.empty() ? of(*this) : 0);
  for (const Mode &mode : modes)
    stress += of({dim, 0, mode.alone_in(polymer), mode.law, plastic});
  return stress;
}

double ShearLaw::uniform_velocity(const Layering &layering, int k, double depth,
                                  double acceleration) const {
  PerLayer<double> rates{};
  for (int j = 0; j < layering.size; ++j) {
    const double stress = depth * acceleration * (1 - layering.z[j]);
    const auto excess = [&](double log_rate) {
      return std::log(steady_stress(std::exp(log_rate)) / stress);
    };
    constexpr double widest = 60; // of the logarithm
    if (stress > 0 && excess(-widest) < 0)
      rates[j] = std::exp(root_between(excess, -widest, widest, 1e-13));
  }
  return depth * layering.apply(layering.from_bed, k, rates) + slip_length * rates[0];
}

} // namespace viscoflume::internal
