#pragma once

#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

enum class FrictionLaw { none, manning, chezy, laminar };

/// Bed friction u' = −κ u, integrated implicitly: it never limits the step or reverses the flow.
template <typename Number = double>
struct Friction {
  FrictionLaw law = FrictionLaw::none;
  Number strength{};

  /// From Manning's n, Chézy's C or the viscosity ν.
  static Friction of(FrictionLaw law, double c, double gravity) {
    return {law, law == FrictionLaw::manning   ? gravity * c * c   // κ = g n² |u| / h^(4/3)
                 : law == FrictionLaw::chezy   ? gravity / (c * c) // κ = g |u| / (C² h)
                 : law == FrictionLaw::laminar ? 3 * c             // κ = 3 ν / h²
                                               : 0};
  }

  /// The speed at which it balances an acceleration.
  double terminal_speed(double h, double acceleration) const {
    const double ratio = acceleration / (rate(Vector<1>{{1}}, h) + tiny);
    return law == FrictionLaw::laminar ? ratio : std::sqrt(ratio);
  }

  /// κ
  template <int dim>
  Number rate(const Vector<dim, Number> &u, const Number &h) const {
    if (law == FrictionLaw::laminar)
      return strength / (h * h);
    return strength * sqrt(dot(u, u)) / (law == FrictionLaw::manning ? power(h, 4.0 / 3) : h);
  }

  /// The implicit Euler step from u.
  template <int dim>
  Vector<dim, Number> first_order(const Vector<dim, Number> &u, const Number &h,
                                  const Number &dt) const {
    return (1.0 / (1.0 + stiffness(u, h, dt))) * u;
  }

  /// A second-order step in which the other forces alone would lead from `before` to `after`.
  /// It replaces exp(−z) by 1/(1 + z + z²/2), which keeps every balance of force and friction.
  template <int dim>
  Vector<dim, Number> second_order(const Vector<dim, Number> &before,
                                   const Vector<dim, Number> &after, const Number &h,
                                   const Number &dt) const {
    const Number half_z = stiffness(Number(0.5) * (before + after), h, dt / 2);
    const Vector<dim, Number> u =
        (1.0 / (1.0 + 2.0 * half_z * (1.0 + half_z))) * (after + half_z * (after - before));
    const Mask<Number> reversed = dot(u, after) < 0.0;
    return any_of(reversed) ? select(reversed, first_order(after, h, dt), u) : u;
  }

private:
  /// z = Δt κ, with κ taken at the end of the implicit Euler step from u.
  template <int dim>
  Number stiffness(const Vector<dim, Number> &u, const Number &h, const Number &dt) const {
    const Number explicit_z = dt * rate(u, h);
    if (law == FrictionLaw::laminar)
      return explicit_z;
    return explicit_z / (0.5 + sqrt(0.25 + explicit_z)); // the root of z (1 + z) = explicit_z
  }
};

} // namespace viscoflume::internal
