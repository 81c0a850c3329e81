#pragma once

namespace viscoflume::internal {

enum class FrictionLaw { none, manning, chezy, laminar };

struct FrictionParameters {
  FrictionLaw law = FrictionLaw::none;
  double coefficient = 0; ///< Manning's n, Chézy's C or the viscosity ν
};

} // namespace viscoflume::internal
