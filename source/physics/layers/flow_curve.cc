#include <viscoflume/numerics/root.h>
#include <viscoflume/physics/layers/flow_curve.h>

namespace viscoflume::internal {

double ShearLaw::steady_stress(double rate) const {
  if (polymer.elastic_modulus == 0)
    return solvent * rate + plastic.yield_stress +
           plastic.consistency * std::pow(rate, plastic.flow_index);
  constexpr double endless = 1e50;
  return solvent * rate +
         polymer.elastic_modulus * steady_strain(std::min(polymer.relaxation_time * rate, endless));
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
  return depth * layering.apply(layering.from_bed, k, rates);
}

} // namespace viscoflume::internal
