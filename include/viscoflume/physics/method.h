#pragma once

namespace viscoflume::internal {

/// What the cells average besides h and h u.
enum class Formulation {
  dissipative, ///< h σ, in which the free energy is convex
  conservative ///< σxx^(−1/k) and σzz^(1/k), which shocks conserve
};

enum class WaveSpeeds {
  guaranteed, ///< proved to dissipate
  paper       ///< Boyaval's (cl) and (cr) alone
};

} // namespace viscoflume::internal
