#pragma once

#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/state.h>

#include <cmath>
#include <random>

namespace viscoflume::testing {

/// Seeded fluids and states from all over the admissible range.
class Random {
public:
  explicit Random(unsigned seed) : engine(seed) {}

  double uniform(double low, double high) { return low + (high - low) * double(engine()) / 0x1p64; }
  double decades(double low, double high) { return std::pow(10.0, uniform(low, high)); }
  bool chance(double probability) { return uniform(0, 1) < probability; }
  std::size_t below(std::size_t n) { return engine() % n; }

  FluidParameters fluid(int dim) {
    const double slip = dim == 2 || chance(0.3) ? 0 : chance(0.2) ? 0.5 : uniform(0, 0.5);
    return {10, decades(-3, 1), 1, chance(0.2) ? INFINITY : decades(0.5, 3), slip};
  }

  /// Depths span the given decades below 1, and 1 − tr σ/ℓ those below its largest value.
  template <int dim>
  State<dim> state(const FluidParameters &fluid, double depth_decades = 6,
                   double slack_decades = 4) {
    State<dim> s{decades(-depth_decades, 0), {}, {}};
    const double speed = decades(-3, 1);
    for (double &u : s.u.components)
      u = uniform(-speed, speed);
    for (int i = 0; i < Conformation<dim>::n_components; ++i)
      s.sigma[i] = decades(-3, 0);
    if constexpr (dim == 2)
      s.sigma.xy = uniform(-0.999, 0.999) * std::sqrt(s.sigma.xx * s.sigma.yy);
    const double stretch = std::isinf(fluid.extensibility)
                               ? decades(-1, 3)
                               : fluid.extensibility * (1 - 0.99 * decades(-slack_decades, 0));
    s.sigma = stretch / trace(s.sigma) * s.sigma;
    return s;
  }

private:
  std::mt19937_64 engine;
};

} // namespace viscoflume::testing
