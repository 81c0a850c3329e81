#pragma once

// One layer of a fluid with a flow curve. Neither its stress nor its shear rate is a well-behaved
// function of the other, so its unknown is a vector x along both. Within the yield stress that is
// the stress. Beyond, |x| − τ_y is the greater of the excess stress and of η γ, for a viscosity η
// that suits the step; on a polygon it is their sum.

#include <viscoflume/numerics/block.h>
#include <viscoflume/physics/flow_curve.h>

namespace viscoflume::internal {

template <int dim, typename Number>
class PlasticLayer {
public:
  using Shear = Vector<dim, Number>;

  /// A function of x that lies along x.
  struct Multiple {
    Number ratio; ///< to x, which is also its derivative across x
    Number slope; ///< its derivative along x
  };

  /// Takes in η. Returns the unknown that gives a shear rate, or 0 in a plug.
  Shear start(const FlowCurve &law, const Number &eta, const Shear &shear_rate,
              const Mask<Number> &flows) {
    inverse_eta = 1.0 / eta;
    if (!any_of(flows))
      return {};
    const Number size = norm(shear_rate) + 1e-100;
    const Number viscous = eta * size, excess = law.excess_at(size);
    const Number beyond =
        law.polygon != nullptr ? Number(viscous + excess) : greater(viscous, excess);
    return only(flows, Number((law.yield_stress + beyond) / size) * shear_rate);
  }

  static Mask<Number> flows_at(const FlowCurve &law, const Shear &x) {
    return dot(x, x) >= law.yield_stress * law.yield_stress;
  }

  /// Sets `rate` and `stress`.
  void respond(const FlowCurve &law, const Shear &x) {
    const Mask<Number> flows = flows_at(law, x);
    const Number size = norm(x), per_size = 1.0 / (size + 1e-100);
    const Number beyond =
        select(flows, Number(positive_part(Number(size - law.yield_stress)) + 1e-100), Number(1.0));
    const Flow flow = law.polygon != nullptr ? on_polygon(*law.polygon, beyond, inverse_eta)
                                             : of_power_law(law, beyond, flows);
    way = per_size * x;
    rate = {only(flows, Number(flow.rate * per_size)), only(flows, flow.rate_slope)};
    stress = {select(flows, Number((law.yield_stress + flow.excess) * per_size), Number(1.0)),
              select(flows, flow.excess_slope, Number(1.0))};
  }

  /// By x, where it last responded.
  Block<dim, Number> derivative(const Multiple &of) const {
    return Block<dim, Number>::of([&](int i, int j) -> Number {
      const Number along = (of.slope - of.ratio) * (way[i] * way[j]);
      return dim == 1 ? of.slope : i == j ? along + of.ratio : along;
    });
  }

  Multiple rate, stress;

private:
  /// γ and the excess stress, and their derivatives by |x|.
  struct Flow {
    Number rate, excess, rate_slope, excess_slope;
  };

  Flow of_power_law(const FlowCurve &law, const Number &beyond, const Mask<Number> &flows) const {
    const double n = law.flow_index;
    Number gamma = beyond * inverse_eta, excess = law.consistency * power(gamma, n);
    const Mask<Number> by_stress = excess > beyond;
    if (any_of(by_stress && flows)) {
      const Number ratio = select(by_stress, Number(beyond * (1 / law.consistency)), Number(1.0));
      gamma = select(by_stress, power(ratio, 1 / n), gamma);
      excess = lesser(excess, beyond);
    }
    const Number growth = select(by_stress, Number(1 / n), Number(1.0)) / beyond; // of log γ
    return {gamma, excess, gamma * growth, n * excess * growth};
  }

  [[gnu::noinline]] static Flow on_polygon(const FlowPolygon &polygon, Number beyond,
                                           Number inverse_eta) {
    const Number eta = 1.0 / inverse_eta;
    const auto sum = [&](const FlowPolygon::Point<Number> &point) {
      return point.excess + eta * point.rate;
    };
    const auto side = polygon.side_where(sum, beyond);
    const Number per_length = 1.0 / sum(side.way);
    const auto point = side.at((beyond - sum(side.start)) * per_length);
    return {point.rate, point.excess, side.way.rate * per_length, side.way.excess * per_length};
  }

  Number inverse_eta;
  Shear way;
};

} // namespace viscoflume::internal
