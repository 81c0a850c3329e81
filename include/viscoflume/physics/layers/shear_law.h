#pragma once

// What resists the shear between layers, and its stress in steady shear.

#include <viscoflume/numerics/cube_root.h>
#include <viscoflume/physics/flow_curve.h>
#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/laws.h>
#include <viscoflume/physics/layers/layering.h>
#include <viscoflume/physics/mode.h>
#include <viscoflume/physics/thresholds.h>

namespace viscoflume::internal {

/// The stress is that of the solvent, plus that of the polymer, or else of `plastic`.
struct ShearLaw {
  int dim = 1;
  double solvent = 0; ///< ν_s
  FluidParameters polymer;
  ShippedLaw relaxation;
  FlowCurve plastic;         ///< with Saramito's polymer, its flow curve
  std::vector<Mode> modes{}; ///< of the polymer, if it has several
  double slip_length = 0;

  bool is_plastic() const { return plastic.is_viscous() || plastic.yield_stress > 0; }

  /// Those of each mode alone, with no solvent.
  std::vector<ShearLaw> of_modes() const;

  /// The shear rate on the bed over the one that Layering::derivative gives. Slip has the rest.
  template <typename Number>
  Number grip(const Layering &layering, const Number &depth) const {
    return slip_length > 0 ? Number(depth / (depth + slip_length / layering.weights[0]))
                           : Number(1.0);
  }

  /// One mode's shear stress over G, in a steady shear at the Weissenberg number λ γ > 0.
  template <typename Number>
  Number steady_strain(const Number &wi) const {
    if (const auto *const giesekus = std::get_if<Giesekus>(&relaxation)) {
      const double alpha = giesekus->mobility; // after Giesekus (1982)
      const Number root = sqrt(2.0 / (1.0 + sqrt(1.0 + 16 * alpha * (1 - alpha) * wi * wi)));
      return 2 * (1 - alpha) * wi * root * root / (1.0 + (1 - 2 * alpha) * root);
    }
    if (const auto *const ptt = std::get_if<PhanThienTanner>(&relaxation))
      return cubic_root(2 * ptt->epsilon, 1, wi);
    if (const auto *const solid = std::get_if<Saramito>(&relaxation))
      return solid->normal_weight == Saramito::by_deviator
                 ? gel_strain(solid->yield_strain, wi)
                 : Number(solid->yield_strain + power(wi, plastic.flow_index));
    return cubic_root(2 / polymer.extensibility, 1 + (dim + 1) / polymer.extensibility, wi);
  }

  /// Whether that is the Weissenberg number itself.
  bool is_linear() const {
    return std::holds_alternative<std::monostate>(relaxation) && !(1 / polymer.extensibility > 0);
  }

  /// The viscosity that the polymer loses at a steady shear rate, if λ loses a share.
  template <typename Number>
  Number lost_viscosity(const Number &rate, const Number &share) const {
    const double viscosity = polymer.elastic_modulus * polymer.relaxation_time;
    if (is_linear())
      return viscosity * share;
    const Number wi = polymer.relaxation_time * rate + threshold::slight_weissenberg;
    const auto [whole, kept] = side_by_side([&](const auto &x) { return steady_strain(x); },
                                            std::array<Number, 2>{wi, (1.0 - share) * wi + tiny});
    return viscosity * (positive_part(Number(whole - kept)) / wi);
  }

  /// The whole stress in a steady shear at the rate γ > 0.
  double steady_stress(double rate) const;

  /// Of layer k, in a uniform flow that an acceleration drives.
  double uniform_velocity(const Layering &layering, int k, double depth, double acceleration) const;

private:
  /// Of the published model. With t = σxz, the deviator is e = t √(1 + 4t²/3), and e = e_y + (Wi
  /// e/t)ⁿ. Newton's method finds the logarithm of e/t, with Padé's approximant of it.
  template <typename Number>
  Number gel_strain(double yield_strain, const Number &wi) const {
    constexpr int most_iterations = 100;
    Number ratio(1.0);
    for (int iteration = 0;; ++iteration) {
      const Number excess = power(Number(wi * ratio), plastic.flow_index),
                   e = yield_strain + excess;
      const Number squared = Saramito{0, Saramito::by_shear_stress}.size_over_strain_squared(e),
                   next = sqrt(squared);
      const Mask<Number> goes_on = abs(next - ratio) > 1e-9 * ratio;
      if (!any_of(goes_on) || iteration == most_iterations)
        return e / next;
      // d log next/d log ratio is rise/(rise + rest), and at most a half.
      const Number rise = plastic.flow_index * excess * (squared - 1.0),
                   rest = e * (2.0 * squared - 1.0) - rise;
      ratio =
          select(goes_on,
                 Number(next + 2.0 * next * rise * (next - ratio) / (rest * (next + ratio) + tiny)),
                 ratio);
    }
  }

  /// The root of a t³ + b t = c for a ≥ 0 and b, c > 0, in a form of Cardano's without differences.
  template <typename Number>
  static Number cubic_root(double a, double b, const Number &c) {
    if (a == 0)
      return c * (1 / b);
    const Number y = std::sqrt(6.75 * a / (b * b * b)) * c;
    const Number root = inverse_cube_root(Number(y + sqrt(y * y + 1.0))), square = root * root;
    return 3 / b * c * square / (1.0 + square + square * square);
  }
};

} // namespace viscoflume::internal
