#pragma once

#include <viscoflume/physics/layers/shear_law.h>

#include <memory>

namespace viscoflume::internal {

/// Shears a fluid by the implicit steps that its columns take in a flow.
struct Rheometer {
  ShearLaw law;
  std::optional<FlowCurve> on_bed{}; ///< of one layer, which takes its shear stress from this
  double density = 1;                ///< multiplies all stresses
  std::shared_ptr<const FlowPolygon> polygon{}; ///< of those curves

  struct Steady {
    double stress, normal_difference; ///< τxz, and N₁ = τxx − τzz
  };
  Steady at_rate(double rate) const;

  /// G′ and G″ in a small oscillation of this angular frequency. They are NaN for a flow curve that
  /// is not linear at rest.
  struct Moduli {
    double storage, loss;
  };
  Moduli at_frequency(double frequency) const;

  /// Rates or frequencies that show all that it does, five to a decade.
  std::vector<double> telling_rates() const;
};

} // namespace viscoflume::internal
