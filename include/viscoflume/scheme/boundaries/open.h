#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/boundaries/open_start.h>

namespace viscoflume::internal {

/// Lets waves and streams leave.
///
/// A copy of the state does that on a level bed without friction. But it leaves the incoming wave
/// free, which a slope or friction across the edge then drives. So that wave is drawn back to how
/// it began, a few times faster than they can drive it. Only where a stream leaves downhill do the
/// two balance by themselves, at the normal depth.
template <int dim>
class Open final : public Boundary<dim> {
public:
  using typename Boundary<dim>::Beyond, typename Boundary<dim>::Side;

  Open(const FluidParameters &parameters, InitialState<dim> state, double width)
      : fluid(parameters), initial(std::move(state)), domain_width(width) {}

  Beyond beyond() const override { return Beyond::copy; }
  double fall_beyond(std::size_t face) const override {
    return starts[face].is_channel ? starts[face].fall : 0;
  }

  State<dim> change_beyond(std::size_t face) const override { return changes[face]; }

  void survey() override {
    if (relaxes())
      for (std::size_t face = 0; face < changes.size(); ++face)
        changes[face] =
            this->rests(face) ? State<dim>() : leaving_wave(place().faces[face], starts[face]);
  }

  Outside<dim> outside(const Edge<dim> &edge) const override {
    const Start &start = starts[edge.number];
    Side side = edge.abreast; // the incoming wave must not be extrapolated against its way
    if (std::min(side.state.h, edge.inside.state.h) <= edge.dry_depth)
      return {edge.inside};
    if (this->rests(edge.number)) { // a deposit goes on no more steeply than its surface began
      side.bed -= minmod(start.fall, start.fall - start.deepening);
      return {side};
    }
    const bool is_sloped =
        edge.inside.rise != edge.abreast.rise || edge.inside.state.h != side.state.h;
    const double way = is_sloped ? 0.5 : 1; // to the face, or to the cell beyond
    side.bed -= way * fall_beyond(edge.number);
    if (const State<dim> &wave = changes[edge.number]; wave.h != 0)
      if (const State<dim> there =
              side.state + way * to_frame(wave, place().faces[edge.number].shape.normal);
          there.h > 0 && fluid.admissible(there.sigma))
        side.state = there;
    const double change = start.is_channel && start.fall > 0
                              ? 0
                              : pull(start, side, this->friction(edge.number, side.state.h));
    side.state.u[0] += change;
    // A layer under tension does not fall over an edge, yet must go on as it is under a faint pull.
    if (change > threshold::open_draw * std::sqrt(fluid.g * side.state.h))
      side = edge.no_more_than_overfall(side);
    if (start.depth == 0 && edge.influx(side) > 0)
      return {mirrored(edge.inside)};
    return {side};
  }

private:
  using Boundary<dim>::place;
  using Start = OpenStart<dim>;

  double pull(const Start &start, const Side &side, const Friction<> &friction) const {
    const State<dim> &state = side.state;
    const double h =
        start.is_channel ? state.h : positive_part(state.h + side.rise); // over its centre
    const double depth = std::max(state.h, start.depth);
    const auto share = [&](double head) {
      return std::min(threshold::open_pull * std::abs(head) / depth, 1.0);
    };
    const double drag = friction.drag(norm(state.u));
    const double head_loss = drag * state.u[0] * start.width / fluid.g;
    const double a = fluid.sound_speed(state), c = relaxes() ? std::sqrt(fluid.g * state.h) : a;
    const double stress =
        relaxes() ? fluid.elastic_traction(state.sigma, fluid.peterlin(state.sigma))[0] : 0;
    // Of u − 2√(g h) − N/(a + c), which a leaving wave keeps. A layer on a slope may gather speed,
    // so only a lake holds its u.
    const double excess =
        2 * c * (std::sqrt(h) - std::sqrt(start.depth)) / std::sqrt(depth) + stress / (a + c);
    return share(std::abs(start.fall) + std::abs(head_loss)) * excess +
           (start.is_channel ? 0 : share(start.fall) * (start.outflow - state.u[0]));
  }

  /// The change to the cell beyond, if it is that of a small wave on its way out.
  ///
  /// The solver's waves are those of a polymer that does not relax. A slower one, which does, meets
  /// a viscosity that couples it to the incoming wave, and where a copy ends that, it is reflected.
  State<dim> leaving_wave(const BoundaryFace<dim> &face, const Start &start) const {
    const Solution<dim> &solution = place().solution;
    if (solution.state[0][face.cell] == 0)
      return {};
    const State<dim> own = solution.at(face.cell).state;
    State<dim> change;
    for (int side = 0; side < n_sides<dim>; ++side)
      if (start.weights[side] != 0)
        change = change + start.weights[side] *
                              (solution.at(place().grid.neighbours[side][face.cell]).state - own);
    if (!start.is_channel)
      change.h -= start.fall;
    const double c = std::sqrt(fluid.g * own.h);
    const double of_velocity = dot(change.u, face.shape.normal), of_depth = c * change.h / own.h;
    const double leaving = (of_velocity + of_depth) / 2;
    const double is_small = 1 - onset(std::abs(leaving), threshold::small_wave * c);
    const double is_no_contact = onset(std::abs(of_velocity), std::abs(of_depth) / 4 + tiny);
    // With half of the change of σ, the wave stays wholly a leaving one however little it relaxes.
    const State<dim> wave = {leaving * own.h / c, leaving * face.shape.normal, 0.5 * change.sigma};
    // In 2D, stress that outlasts a wave's way across the domain would feed on this.
    const double longest =
        domain_width * (place().grid.is_box ? 1 : threshold::memory_on_skewed_cells);
    const double memory = dim == 1 ? 0 : place().model.fluid.relaxation_time * c / longest;
    const double share = is_small * is_no_contact / (1 + memory * memory);
    return fluid.admissible(own.sigma + change.sigma) ? share * wave : State<dim>{};
  }

  bool relaxes() const { return fluid.G > 0 && !std::isinf(place().model.fluid.relaxation_time); }

  void follow_mesh() override {
    starts.clear();
    changes.assign(place().faces.size(), {});
    for (const BoundaryFace<dim> &face : place().faces)
      starts.push_back(open_start(place(), face, initial));
  }

  Fluid<dim> fluid;
  InitialState<dim> initial;
  double domain_width;
  std::vector<Start> starts;
  std::vector<State<dim>> changes;
};

} // namespace viscoflume::internal
