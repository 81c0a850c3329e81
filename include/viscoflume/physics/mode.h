#pragma once

#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/laws.h>

namespace viscoflume::internal {

inline constexpr int most_modes = 8;

template <typename T>
using PerMode = std::array<T, most_modes>;

/// One part of a polymer's spectrum. It has a σ of its own, and the stresses of all add up.
struct Mode {
  double modulus, relaxation_time;
  ShippedLaw law;

  /// The fluid whose polymer is this mode alone.
  FluidParameters alone_in(FluidParameters fluid) const {
    fluid.elastic_modulus = modulus;
    fluid.relaxation_time = relaxation_time;
    return fluid;
  }
};

} // namespace viscoflume::internal
