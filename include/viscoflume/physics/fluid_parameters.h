#pragma once

namespace viscoflume {

/// The constants of a fluid's spring. Infinite extensibility is the Maxwell fluid.
struct FluidParameters {
  double gravity = 9.81;        ///< g
  double elastic_modulus = 0.1; ///< G, per unit density; 0 is a Newtonian fluid
  double relaxation_time = 0.1; ///< λ, from 0 to infinity
  double extensibility = 10;    ///< ℓ, up to infinity
  double slip = 0;              ///< ζ, from 0 to 1/2
};

} // namespace viscoflume
