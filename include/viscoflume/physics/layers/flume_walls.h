#pragma once

#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/layers/shear_law.h>

#include <memory>

namespace viscoflume::internal {

/// The side walls of a flume in 1D, for layers. They add to the bed's stress what makes the
/// friction of a steady flow that of the whole duct.
class FlumeWalls {
public:
  FlumeWalls(const ShearLaw &law, const Channel &channel) {
    std::vector<double> stresses = {law.plastic.yield_stress};
    for (int i = 1; i <= FlowPolygon::n_sides; ++i)
      stresses.push_back(
          std::max(law.steady_stress(FlowPolygon::rate_of_corner(i)), stresses.back()));
    polygon = std::make_unique<FlowPolygon>(stresses);
    duct = bed = {.fluid = {stresses[0], 0, 1, polygon.get()}, .channel = channel};
    if (!law.is_plastic() && law.is_linear())
      duct.fluid = bed.fluid = {0, law.steady_stress(1), 1};
    bed.channel.inverse_width = 0;
  }

  /// The share of a column's mean velocity that they take in an implicit step.
  template <typename Number>
  [[gnu::noinline]] Number taken(Number speed, Number h, Number dt) const {
    const Friction<Number> whole(duct, {}, h), of_bed(bed, {}, h);
    const Number kept = whole.kept(speed + 1e-50, dt), left = kept * speed + 1e-50;
    return (1.0 - kept) *
           positive_part(Number(1.0 - of_bed.rate(left) / (whole.rate(left) + tiny)));
  }

  /// The share of a uniform flow's weight that the bed bears.
  double borne_by_bed(double h, double acceleration) const {
    const double speed = Friction<>(duct, {}, h).terminal_speed(acceleration);
    return speed > 0 ? Friction<>(bed, {}, h).rate(speed) * speed / acceleration : 0;
  }

private:
  std::unique_ptr<FlowPolygon> polygon; ///< of the steady stress
  FrictionLaws duct, bed;
};

} // namespace viscoflume::internal
