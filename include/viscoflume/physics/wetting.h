#pragma once

#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/thresholds.h>

namespace viscoflume::internal {

/// A pressure on the thinnest fluid alone, which makes the wetting of ground cost the energy
/// γ (1 − cos θ), and so gives an edge Young's angle θ. Pressures and energies are over ρ g.
struct Wetting {
  /// The reach is a share r of the puddle's depth, and rounds an edge off over about r l/Δx cells.
  /// An edge sticks to the mesh unless those grow as it is refined, the more so the steeper it is.
  /// And its steepest angle φ, with 1 − cos φ = (1 − cos θ)/(1 + r²), must not overhang.
  Wetting(double capillary_length, double angle, double cell_width)
      : puddle(2 * capillary_length * std::sin(angle / 2)) {
    const double coarseness = threshold::wetting_cells * cell_width / capillary_length;
    const double squared =
        coarseness * (coarseness + 1 - std::cos(angle)) + positive_part(-std::cos(angle));
    reach = puddle * std::sqrt(std::min(squared, 1.0));
  }

  double puddle;    ///< the depth of a wide one, 2 l sin(θ/2)
  double reach = 0; ///< the depth at which it ends

  template <typename Number>
  Number pressure(const Number &h) const {
    return puddle * puddle / (reach + tiny) * (1.0 - wetted(h));
  }

  /// Its integral over the depth.
  double energy(double h) const { return puddle * puddle / 2 * wetted(h) * (2 - wetted(h)); }

private:
  template <typename Number>
  Number wetted(const Number &h) const {
    return lesser(h, Number(reach)) * (1 / (reach + tiny));
  }
};

} // namespace viscoflume::internal
