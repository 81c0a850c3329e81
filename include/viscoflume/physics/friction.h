#pragma once

#include <viscoflume/numerics/cube_root.h>
#include <viscoflume/physics/channel.h>
#include <viscoflume/physics/flow_curve.h>

namespace viscoflume::internal {

enum class FrictionLaw { none, manning, chezy, laminar };

/// The coefficients of friction at one place.
template <typename NumberType = double>
struct FrictionFactors {
  using Number = NumberType;
  static constexpr int n_components = 3;
  static constexpr int n_usual = 2; ///< only a steep bed has the last

  Number strength{};    ///< of the bed's law
  Number coulomb{};     ///< μ g
  Number flatness{1.0}; ///< the share of the depth that counts; see FrictionLaws::foreshortened()

  Number &operator[](int i) { return i == 0 ? strength : i == 1 ? coulomb : flatness; }
  const Number &operator[](int i) const { return i == 0 ? strength : i == 1 ? coulomb : flatness; }
};

/// The stresses on the bed, which add up.
struct FrictionLaws {
  FrictionLaw bed = FrictionLaw::none;
  bool has_coulomb = false;
  FlowCurve fluid{};
  Channel channel{};

  bool can_hold() const { return has_coulomb || fluid.yield_stress > 0; }
  bool grows_with_speed() const { return bed != FrictionLaw::none || fluid.is_viscous(); }
  bool is_viscous() const { return bed == FrictionLaw::laminar || fluid.is_viscous(); }
  bool any() const { return can_hold() || grows_with_speed(); }

  /// The greatest acceleration that leaves a layer at rest.
  template <typename Number>
  Number limit(const FrictionFactors<Number> &factors, const Number &inverse_depth) const {
    if (channel.inverse_width > 0) [[unlikely]] // the walls bear the hydrostatic pressure
      return factors.coulomb * (1.0 + channel.inverse_width / inverse_depth) +
             fluid.yield_stress * channel.inverse_radius(inverse_depth);
    return factors.coulomb + fluid.yield_stress * inverse_depth;
  }

  /// Whether a layer is at rest, at a place where friction may keep it so.
  template <int dim, typename Number>
  Mask<Number> holds(const FrictionFactors<Number> &factors, const Vector<dim, Number> &u) const {
    return factors.coulomb + fluid.yield_stress > 0.0 && dot(u, u) == 0.0;
  }

  /// The factors with which a vertical depth and a horizontal velocity are in balance where the
  /// thickness and the speed down a steep bed are, for φ² = 1 + slope².
  template <typename Number>
  FrictionFactors<Number> foreshortened(const FrictionFactors<Number> &factors,
                                        const Number &stretch_squared) const {
    Number strength = factors.strength;
    if (bed == FrictionLaw::manning) // φ^(5/3)
      strength *= stretch_squared * inverse_cube_root(Number(sqrt(stretch_squared)));
    if (bed == FrictionLaw::chezy)
      strength *= stretch_squared;
    return {strength, factors.coulomb, 1.0 / stretch_squared};
  }

  /// FrictionFactors::strength, from Manning's n, Chézy's C or the viscosity ν.
  double strength(double c, double gravity) const {
    return bed == FrictionLaw::manning   ? gravity * c * c   // κ = g n² |u| / h^(4/3)
           : bed == FrictionLaw::chezy   ? gravity / (c * c) // κ = g |u| / (C² h)
           : bed == FrictionLaw::laminar ? 3 * c             // κ = 3 ν / h²
                                         : 0;
  }
};

/// The friction u' = −κ u on a layer of one depth. It is integrated implicitly, so that it never
/// limits the step or reverses the flow, and holds still what it can.
template <typename Number = double>
class Friction {
public:
  Friction(const FrictionLaws &laws, const FrictionFactors<Number> &factors, const Number &depth)
      : fluid(laws.fluid), can_hold(laws.can_hold()), h(factors.flatness * depth),
        inverse_h(1.0 / h), holding(laws.limit(factors, inverse_h)) {
    if (laws.channel.is_plain()) [[likely]]
      take_laws(laws.bed, factors.strength, h, inverse_h, inverse_h);
    else
      *this = in_channel(*this, laws, factors.strength);
  }

  const Number &limit() const { return holding; }

  /// κ
  Number rate(const Number &speed) const { return drag(speed) + holding / (speed + slowest); }

  /// κ without the part that can hold.
  Number drag(const Number &speed) const {
    const Number of_bed = linear + quadratic * speed;
    const Mask<Number> moves = speed > slowest;
    if (!fluid.is_viscous() || !any_of(moves))
      return of_bed;
    const Number U = select(moves, speed, Number(1.0));
    const Number stress = fluid.balance(h, slip, Number(1.0), Number(0.0), Number(0.0), U).excess;
    return of_bed + only(moves, Number(stress * inverse_h / U));
  }

  /// A lower bound on ∂(κ |u|)/∂|u|, up to this speed and to that which this acceleration drives.
  /// A layer's speed grows with the stress τ on its bed by at most (h/3 + b) ∂γ/∂τ, at the greatest
  /// ∂γ/∂τ up to there.
  Number least_slope(const Number &acceleration, const Number &speed) const {
    const double n = fluid.flow_index, K = fluid.consistency;
    if (!fluid.is_viscous() || n > 1)
      return linear;
    const Number inverse_length = 1.0 / (h + 3.0 * slip),
                 plastic = 3 * n * K * inverse_h * inverse_length;
    if (n == 1 && fluid.polygon == nullptr)
      return linear + plastic;
    const Number stress = h * greater(acceleration, Number(drag(speed) * speed)) + slowest;
    if (fluid.polygon == nullptr)
      return linear + plastic / (power(Number(stress * (1 / K)), 1 / n - 1) + slowest);
    const auto side =
        fluid.polygon->side_where([](const auto &point) { return point.excess; }, stress);
    return linear + 3.0 * side.least_viscosity * inverse_h * inverse_length;
  }

  /// The speed at which it balances an acceleration.
  Number terminal_speed(const Number &acceleration) const {
    return speed_for(linear, quadratic, inverse_h, beyond(holding, acceleration));
  }

  /// The share of a speed that the implicit Euler step leaves.
  Number kept(const Number &speed, const Number &dt) const {
    const Number left =
        speed_for(1.0 + dt * linear, dt * quadratic, dt * inverse_h, beyond(dt * holding, speed));
    return lesser(Number(left / (speed + tiny)), Number(1.0));
  }

  /// The implicit Euler step from u.
  template <int dim>
  Vector<dim, Number> first_order(const Vector<dim, Number> &u, const Number &dt) const {
    return kept(norm(u), dt) * u;
  }

  /// A second-order step in which the other forces alone would lead from `before` to `after`.
  /// It keeps every balance of force and friction.
  template <int dim>
  Vector<dim, Number> second_order(const Vector<dim, Number> &before,
                                   const Vector<dim, Number> &after, const Number &dt) const {
    const Vector<dim, Number> middle = Number(0.5) * (before + after);
    const Number speed = norm(middle), k = kept(speed, dt / 2);
    Vector<dim, Number> u = damped(k, before, after);
    Mask<Number> goes_on = k > 0.0;
    if (can_hold) { // along the path this part is a constant force, and is taken exactly
      const Vector<dim, Number> way = 1.0 / (speed + tiny) * middle;
      const Number loss = dt * holding;
      const Number rest = lesser(Number(k * speed / (abs(speed - loss / 2) + tiny)), Number(1.0));
      const Number along = damped(rest, dot(before, way), Number(dot(after, way) - loss));
      u = u + (along - dot(u, way)) * way;
      goes_on = goes_on && along > 0.0;
    }
    goes_on = goes_on && dot(u, after) >= 0.0;
    return all_of(goes_on) ? u : select(goes_on, u, first_order(after, dt));
  }

private:
  static constexpr double slowest = 1e-100; ///< keeps κ and its square finite

  /// The rough laws take the hydraulic radius. A viscous stress is 3 ν U times `inverse_length`.
  void take_laws(FrictionLaw bed, const Number &strength, const Number &radius,
                 const Number &inverse_radius, const Number &inverse_length) {
    if (bed == FrictionLaw::laminar)
      linear = strength * inverse_h * inverse_length;
    else if (bed == FrictionLaw::chezy)
      quadratic = strength * inverse_radius;
    else if (bed == FrictionLaw::manning)
      quadratic = strength * inverse_radius * inverse_cube_root(radius);
    if (fluid.is_newtonian()) // which needs no iteration
      linear += 3 * std::exchange(fluid.consistency, 0) * inverse_h * inverse_length;
  }

  /// Between side walls the stress τ holds the acceleration τ/R, which gives the exact limit of
  /// rest; and h becomes the length that gives a viscous fluid its exact speed. A bed that slips
  /// counts as one at the depth √(h (h + 3b)).
  [[gnu::noinline]] static Friction in_channel(Friction friction, FrictionLaws laws,
                                               Number strength) {
    const Channel &channel = laws.channel;
    const Number depth = friction.h,
                 inverse_radius = friction.inverse_h + 2 * channel.inverse_width;
    friction.inverse_h = channel.inverse_radius(friction.inverse_h);
    friction.h = channel.viscous_area(depth) * friction.inverse_h;
    const Number length =
        channel.viscous_area(Number(sqrt(depth * (depth + 3 * channel.slip_length)))) *
        friction.inverse_h;
    if (channel.slip_length > 0)
      friction.slip = positive_part(Number(length - friction.h)) / 3.0;
    friction.take_laws(laws.bed, strength, 1.0 / inverse_radius, inverse_radius, 1.0 / length);
    return friction;
  }

  /// What a force leaves over the limit. One that has crept down to it, up to rounding, is held.
  static Number beyond(const Number &limit, const Number &force) {
    return only(force > (1 + 1e-9) * limit, Number(force - limit));
  }

  /// The U for which a U + b U² + c (τ − τ_y) is `total`, where τ is the fluid's own stress.
  Number speed_for(const Number &a, const Number &b, const Number &c, const Number &total) const {
    const Mask<Number> moves = total > slowest;
    if (!fluid.is_viscous())
      return quadratic_root(b, a, total);
    if (!any_of(moves))
      return Number(0.0);
    return only(moves, fluid.balance(h, slip, a, b, c, select(moves, total, Number(1.0))).speed);
  }

  /// The solution of u' = force − κ u, with 1/(1 + z + z²/2) for exp(−z). k is 1/(1 + z/2).
  template <typename Value>
  static Value damped(const Number &k, const Value &before, const Value &after) {
    return k / (k * k + 2.0 * (1.0 - k)) * (after - (1.0 - k) * before);
  }

  FlowCurve fluid;
  bool can_hold;
  Number h, inverse_h, slip{};
  Number holding, linear{}, quadratic{}; ///< κ |u| = holding + linear |u| + quadratic |u|² + s/h
};

} // namespace viscoflume::internal
