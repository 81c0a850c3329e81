#pragma once

namespace viscoflume::internal {

enum class Formulation {
  dissipative, ///< the paper's: cells average h σ
  conservative ///< the same, with σ corrected in shocks
};

enum class WaveSpeeds {
  guaranteed, ///< proved to dissipate
  paper       ///< Boyaval's (cl) and (cr) alone
};

} // namespace viscoflume::internal
