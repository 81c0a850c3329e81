#pragma once

#include <viscoflume/numerics/root.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/boundary.h>

namespace viscoflume::internal {

/// Forced by a discharge, a depth or both.
template <int dim>
class Forced final : public Boundary<dim> {
public:
  template <typename Value>
  using Data = std::function<Value(const Point<dim> &, double time)>;

  explicit Forced(const FluidParameters &parameters) : fluid(parameters) {}

  Data<double> discharge_data, depth_data;
  Data<Conformation<dim>> conformation; ///< of the inflow; if empty, the equilibrium
  bool unsteady = false;

  typename Boundary<dim>::Beyond beyond() const override { return Boundary<dim>::Beyond::trend; }
  bool varies_in_time() const override { return unsteady; }

  FaceSide<dim, double> outside(const Edge<dim> &edge) const override {
    Side side = edge.inside;
    side.state = forced_state(edge);
    return side;
  }

  double depth_ahead(const Point<dim> &middle, double time) const override {
    if (conformation)
      conformation(middle, time);
    return std::max(given(depth_data, middle, time),
                    critical_depth(given(discharge_data, middle, time)));
  }

private:
  using Side = FaceSide<dim, double>;

  static double given(const Data<double> &data, const Point<dim> &point, double time) {
    return data ? data(point, time) : 0;
  }

  double critical_depth(double discharge) const {
    return std::cbrt(discharge * discharge / fluid.g);
  }

  double sound_speed(const State<dim> &state) const {
    return std::sqrt(fluid.sound_speed_squared(state, fluid.peterlin(state.sigma)));
  }

  /// What flows in: along the normal, with the given conformation.
  State<dim> inflow(const Edge<dim> &edge, double h, double u) const {
    State<dim> state = {0, {}, fluid.equilibrium()};
    if (conformation) {
      state.sigma = conformation(edge.middle, edge.time);
      state = to_frame(state, edge.face.shape.normal);
    }
    state.h = h;
    state.u[0] = u;
    return state;
  }

  State<dim> forced_state(const Edge<dim> &edge) const {
    Side inside = edge.inside;
    inside.state.h = std::max(inside.state.h, 0.0);
    const double depth = given(depth_data, edge.middle, edge.time);
    const double discharge = given(discharge_data, edge.middle, edge.time);

    // Nothing outside draws more than falls over the edge. It would have to pull on the polymer,
    // ever harder as that stiffens.
    Side outside = inside;
    outside.state.h = 0;
    const State<dim> nothing = outside.state;
    const auto influx = [&] { return edge.influx(outside); };
    const double overfall = discharge > 0 ? 0 : influx();
    if (discharge_data)
      return discharge < overfall ? nothing : state_with_discharge(edge, inside, discharge, depth);
    outside.state = state_at_depth(edge, inside.state, depth);
    return influx() < overfall ? nothing : outside.state;
  }

  /// The state of the given depth on the Riemann invariant that leaves the domain.
  State<dim> state_at_depth(const Edge<dim> &edge, const State<dim> &inside, double depth) const {
    if (inside.h <= edge.dry_depth)
      return inflow(edge, depth, -std::sqrt(fluid.g * depth));
    const double a = sound_speed(inside), froude = inside.u[0] / a;
    // A supercritical outflow ignores a depth too low to push a jump upstream (Bélanger).
    if (froude > 1 && depth < inside.h * (std::sqrt(1 + 8 * froude * froude) - 1) / 2)
      return inside;

    State<dim> outside = inside;
    outside.h = depth;
    const double root_sum = std::sqrt(inside.h) + std::sqrt(depth);
    // For a Newtonian fluid this is u + 2√(g h) = const.
    outside.u[0] += 2 * (inside.h - depth) * (a + sound_speed(outside)) / (root_sum * root_sum);
    if (outside.u[0] >= 0)
      return outside;
    // A depth alone can drive no more than a critical inflow.
    return inflow(edge, depth, std::max(outside.u[0], -sound_speed(outside)));
  }

  /// The state whose velocity makes the face's own mass flux the given discharge. Without a depth
  /// it has the depth inside, but flows in no faster than critically.
  State<dim> state_with_discharge(const Edge<dim> &edge, const Side &inside, double discharge,
                                  double depth) const {
    if (depth == 0)
      depth = std::max(inside.state.h, discharge > 0 ? critical_depth(discharge) : 0);
    if (discharge == 0 || depth <= edge.dry_depth)
      return mirrored(inside.state);

    Side outside = inside;
    if (discharge > 0)
      outside.state = inflow(edge, depth, 0);
    const auto excess = [&](double u) {
      outside.state.u[0] = u;
      return edge.influx(outside) - discharge;
    };

    const double a = sound_speed(outside.state);
    const double fastest = std::max(inside.state.u[0], 0.0) + 4 * a;
    const double guess = std::min(-discharge / depth, fastest), miss = excess(guess);
    if (std::abs(miss) <= 1e-15 * std::abs(discharge))
      return outside.state;
    double other = guess, stride = std::copysign(std::min(4 * std::abs(miss) / depth, a), miss);
    for (int widening = 0; widening < 60; ++widening, stride *= 2) {
      other = std::min(guess + stride, fastest);
      if (other == fastest || excess(other) * miss <= 0)
        break;
    }
    outside.state.u[0] = root_between(excess, guess, other, 1e-15 * a);
    return outside.state;
  }

  Fluid<dim> fluid;
};

} // namespace viscoflume::internal
