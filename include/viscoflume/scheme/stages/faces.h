#pragma once

#include <viscoflume/scheme/stages/layer_view.h>
#include <viscoflume/scheme/traversal/face_loop.h>

namespace viscoflume::internal {

/// Some cells as their faces see them: their means at first order, and the planes of the half step
/// at second. `offset` leads from the centroids to the faces.
template <int order, typename Solver, typename Cells, int dim, typename Number, typename Normal>
FaceSide<dim, Number> side_of(const LayerView<Solver> &layer, const Cells &cells,
                              const Vector<dim, Number> &offset, const Normal &normal,
                              bool has_bed) {
  FaceSide<dim, Number> side{order == 1 ? cells.read(layer.old) : cells.read(layer.half_step)};
  if (has_bed)
    side.bed = cells.read(layer.bed);
  if (has_bed && layer.haste != nullptr) [[unlikely]]
    side.haste = cells.read(layer.haste);
  if constexpr (order == 2) {
    if (has_bed) {
      side.slope = cells.read(layer.bed_slope());
      side.rise = change_toward(normal, offset, side.slope.components);
    }
    const Slopes<dim, Number> slopes = layer.slopes_in(cells);
    side = extended(layer.physics.fluid(), side, slopes, change_toward(normal, offset, slopes));
    if constexpr (Solver::elastic && dim == 2)
      side.sloped = cells.read(layer.regime[Regime::slopes]);
  }
  side.state = to_frame(side.state, normal);
  return side;
}

/// What the bed does at a face is a template argument, since it must share the faces' loop. This is
/// the one that does nothing.
struct LevelGround {
  template <typename Solver>
  static bool has_bed(const Physics<Solver> & /*physics*/) {
    return false;
  }

  /// Gives the cells its own terms. cliff() is as for Face.
  template <int order, typename Solver, typename Faces, typename Sides, typename Cliff>
  static Restraint<typename Faces::Number> act(const LayerView<Solver> & /*layer*/,
                                               const Faces & /*faces*/, const Sides & /*sides*/,
                                               const Cliff & /*cliff*/) {
    return {};
  }

  /// The same once it is known what volume the left cells gain.
  template <int order, typename Solver, typename Faces, typename Sides, typename Number>
  static void follow(const LayerView<Solver> & /*layer*/, const Faces & /*faces*/,
                     const Sides & /*sides*/, const Number & /*volume*/) {}
};

/// Solves inner faces, and adds their gains to the sums of their cells. Returns the speed of the
/// fastest wave.
template <typename Number, int order, typename Ground, typename Solver>
double solve_faces(const LayerView<Solver> &layer, Runs runs) {
  constexpr int dim = Solver::dim;
  using Sum = Sums<Solver::n_fields>;
  constexpr int n_sums = Sum::n_needed(Solver::elastic, order);
  const auto solve = [=]<typename Faces>(const Faces &faces) {
    const Physics<Solver> &physics = layer.physics;
    const auto &shape = faces.shape;
    const bool has_bed = Ground::has_bed(physics), audits = !Faces::in_row && physics.audits;
    std::array sides = {
        side_of<order>(layer, faces.left, shape.from_left, shape.normal, has_bed),
        side_of<order>(layer, faces.right, shape.from_right, shape.normal, has_bed)};
    unrolled<2>([&](int s) {
      sides[s].state = faces.or_spare(sides[s].state, physics.template dry_state<Number>());
      sides[s].sloped = faces.or_spare(sides[s].sloped, Number(1.0));
    });
    if (has_bed && all_of(sides[0].state.h == 0.0 && sides[1].state.h == 0.0)) { // dry ground
      if (layer.volumes != nullptr)
        faces.write(layer.volumes, Number(0.0));
      return Number(0.0);
    }
    const auto cliff = [&] {
      return has_bed ? faces.left.read(layer.roughness) + faces.right.read(layer.roughness)
                     : Number(0.0);
    };

    const Restraint<Number> restraint = Ground::template act<order>(layer, faces, sides, cliff);
    Booking booking = audits ? Booking::all : Booking::none;
    if constexpr (n_sums > Sum::work) // which only cells in a shock read
      if (const double *const shock = layer.regime[Regime::shock];
          !audits && any_of(faces.left.read(shock) + faces.right.read(shock) > 0.0))
        booking = Booking::work;
    const auto gains = Face<Solver, Number, order>(physics, sides, restraint, has_bed)
                           .solve(shape.normal, shape.length, cliff, booking);
    if (audits) [[unlikely]]
      faces.give(layer.template sums<Sum::n_all>(), gains);
    else
      faces.give(layer.template sums<n_sums>(), gains);
    Ground::template follow<order>(layer, faces, sides, gains[0][0]);
    if (layer.volumes != nullptr)
      faces.write(layer.volumes, faces.or_spare(gains[0][0]));
    return greater(gains[0][Sum::entering], gains[1][Sum::entering]);
  };
  return FaceLoop<dim, Number, decltype(solve), Solver::n_fields>{
      layer.work.sweep, layer.old, layer.next, !layer.physics.audits, solve}
      .run(runs);
}

} // namespace viscoflume::internal
