#pragma once

#include "run.h"

#include <viscoflume/numerics/number_text.h>

namespace viscoflume::testing {

/// The mean speed of a Herschel–Bulkley layer under a stress on its bed. It integrates the shear
/// rate over the depth, and so does not rest on the closed form.
inline double mean_speed(const FlowCurve &fluid, double h, double stress) {
  const double sheared = 1 - fluid.yield_stress / stress;
  constexpr int n = 20000;
  double sum = 0;
  for (int i = 0; i < n && sheared > 0; ++i) { // ∫ (h − z) γ' dz, with z = h sheared (1 − t⁴)
    const double t = (i + 0.5) / n, z = sheared * (1 - std::pow(t, 4));
    const double excess = stress * (sheared - z);
    sum +=
        4 * std::pow(t, 3) * (1 - z) * std::pow(excess / fluid.consistency, 1 / fluid.flow_index);
  }
  return h * sheared * sum / n;
}

inline Case mud(const FlowCurve &fluid) {
  return {"Fluid/Model=Newtonian", "Fluid/Yield stress=" + exact(fluid.yield_stress),
          "Fluid/Viscosity=" + exact(fluid.consistency),
          "Fluid/Flow index=" + exact(fluid.flow_index)};
}

} // namespace viscoflume::testing
