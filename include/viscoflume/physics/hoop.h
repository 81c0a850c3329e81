#pragma once

#include <viscoflume/physics/fluid.h>

namespace viscoflume::internal {

/// In rings the polymer is also stretched around the axis, by σyy. The State holds σxx and σzz over
/// 1 − σyy/ℓ, with which a spring of two axes has the stresses of one of three. The `hoop` is σyy
/// over the same and over its equilibrium, less 1.
class HoopSpring {
public:
  explicit HoopSpring(const FluidParameters &fluid)
      : flat(Fluid<1>(fluid).sigma_equilibrium), round(Fluid<2>(fluid).sigma_equilibrium),
        softness(1 / (fluid.extensibility + 3)) {}

  /// σyy as the State has the other components.
  template <typename Number>
  Number scaled(const Number &hoop) const {
    return flat * (1.0 + hoop);
  }

  template <typename Number>
  Conformation<2, Number> whole(const Conformation<1, Number> &stored, const Number &hoop) const {
    const Number scale = round / (1.0 + softness * hoop);
    return {stored.xx / flat * scale, 0.0, (1.0 + hoop) * scale, stored.zz / flat * scale};
  }

  // The inverse of whole().

  template <typename Number>
  Number hoop_of(const Conformation<2, Number> &sigma) const {
    const Number stretch = sigma.yy / round;
    return (stretch - 1.0) / (1.0 - softness * stretch);
  }

  template <typename Number>
  Conformation<1, Number> stored(const Conformation<2, Number> &sigma) const {
    const Number scale = flat * (1.0 + softness * hoop_of(sigma));
    return {sigma.xx / round * scale, sigma.zz / round * scale};
  }

  /// What it adds to Fluid<1>::elastic_energy(), over G.
  template <typename Number>
  Number energy(const Number &hoop) const {
    const Number w = 1.0 + softness * hoop;
    return 0.5 * (hoop * select(w == 1.0, Number(1.0), Number(log(w) / (w - 1.0))) -
                  log(Number(1.0 + hoop)));
  }

private:
  double flat, round; ///< the equilibria of two axes and of three
  double softness;    ///< 1/(ℓ + 3)
};

} // namespace viscoflume::internal
