#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/boundaries/open_start.h>

namespace viscoflume::internal {

/// Lets waves and streams leave.
///
/// A copy of the state does that on a level bed without friction. But it leaves the incoming wave
/// free, which a slope or friction across the edge then drives. So that wave is drawn back to how
/// it began, a few times faster than they can drive it. Only where a stream runs downhill do the
/// two balance by themselves, at the normal depth.
template <int dim>
class Open final : public Boundary<dim> {
public:
  using typename Boundary<dim>::Beyond, typename Boundary<dim>::Side;

  Open(const FluidParameters &parameters, InitialState<dim> state)
      : fluid(parameters), initial(std::move(state)) {}

  Beyond beyond() const override { return Beyond::copy; }
  double fall_beyond(std::size_t face) const override { return starts[face].fall; }

  Outside<dim> outside(const Edge<dim> &edge) const override {
    const OpenStart &start = starts[edge.number];
    Side side = edge.abreast; // the incoming wave must not be extrapolated against its way
    if (std::min(side.state.h, edge.inside.state.h) <= edge.dry_depth)
      return {edge.inside};
    // The cell beyond has this one's slope of the bed, which takes back some of the fall.
    side.bed -= minmod(start.fall, start.fall + (edge.inside.rise - edge.abreast.rise));
    if (this->rests(edge.number))
      return {side};

    const double change = velocity_change(edge.number, side);
    side.state.u[0] += change;
    // A layer under tension does not fall over an edge, yet must go on as it is under a faint draw.
    if (change > threshold::open_draw * std::sqrt(fluid.g * side.state.h))
      side = edge.no_more_than_overfall(side);
    const double began_dry = 1 - clamped(start.depth / (threshold::dry_start * side.state.h));
    if (began_dry > 0 && edge.influx(side) > 0)
      return {side, mirrored(edge.inside), began_dry};
    return {side};
  }

private:
  using Boundary<dim>::place;

  /// What draws the incoming wave back.
  double velocity_change(std::size_t face, const Side &side) const {
    const OpenStart &start = starts[face];
    const State<dim> &state = side.state;
    const double depth = std::max(state.h, start.depth);
    const auto share = [&](double head) {
      return std::min(threshold::open_restoring * head / depth, 1.0);
    };
    const double drag = this->friction(face, state.h).drag(norm(state.u));
    const double head_loss = drag * std::abs(state.u[0]) * start.width / fluid.g;
    const double under_lake = std::abs(start.bed_fall - start.fall);

    // Of u − 2√(g h), which a leaving wave keeps. A layer on a slope may gather speed, so only a
    // lake holds its u.
    const double h = positive_part(state.h + (1 - start.stream) * side.rise); // over its centre
    const double excess =
        2 * fluid.sound_speed(state) * (std::sqrt(h) - std::sqrt(start.depth)) / std::sqrt(depth);
    return share(under_lake + start.rise + (1 - start.downhill) * head_loss) * excess +
           share(under_lake) * (start.outflow - state.u[0]);
  }

  void follow_mesh() override {
    starts.clear();
    for (const BoundaryFace<dim> &face : place().faces)
      starts.push_back(open_start(place(), face, initial));
  }

  Fluid<dim> fluid;
  InitialState<dim> initial;
  std::vector<OpenStart> starts;
};

} // namespace viscoflume::internal
