#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/kernels/limiter.h>

namespace viscoflume::internal {

/// A cell as one of its faces sees it, in the frame of that face.
template <int dim, typename Number>
struct FaceSide {
  State<dim, Number> state;
  Number bed{};           ///< at the centroid
  Number rise{};          ///< of the bed, from there to the face
  Number surface_force{}; ///< ∫ g h d(h + b) over the same way: the weight of the tilted surface
  Vector<dim, Number> slope{}; ///< of that surface, in the frame of the mesh
  Number sloped{};             ///< Regime::slopes
  Number haste{1.0};           ///< see PressingStep
};

/// The change of what has these derivatives, on the way to a face.
template <int dim, typename Number, typename Derivatives>
auto change_toward(const Vector<dim, Number> & /*normal*/, const Vector<dim, Number> &offset,
                   const Derivatives &slopes) {
  return change_over(slopes, offset);
}

/// If the normal is an Axis, the way must lie along it.
template <int d, int dim, typename Number, typename Derivatives>
auto change_toward(Axis<d> /*normal*/, const Vector<dim, Number> &offset,
                   const Derivatives &slopes) {
  return offset[d] * slopes[d];
}

/// Takes a side from its cell's centre to the face, along the slopes. `side` has the bed's already.
template <typename Material, int dim, typename Number>
FaceSide<dim, Number> extended(const Material &fluid, FaceSide<dim, Number> side,
                               const Slopes<dim, Number> &slopes,
                               const State<dim, Number> &change) {
  unrolled<dim>([&](int d) { side.slope[d] += slopes[d].h; });
  side.surface_force = fluid.g * (side.state.h + 0.5 * change.h) * (change.h + side.rise);
  side.state = side.state + change;
  const Number dip = lesser(side.state.h, Number(0.0)); // what lies below the bed has no weight
  side.surface_force -= fluid.hydrostatic_pressure(dip);
  return side;
}

/// How far the bed steps up at a face, from left to right.
template <int dim, typename Number>
Number bed_jump(const FaceSide<dim, Number> &left, const FaceSide<dim, Number> &right) {
  return (right.bed - left.bed) + (right.rise - left.rise);
}

/// The side with the velocity that friction acts on: that of its whole column, in the mesh's frame.
template <int dim, typename Number, typename Normal>
FaceSide<dim, Number> moving_at(FaceSide<dim, Number> side, const Vector<dim, Number> &u,
                                const Normal &normal) {
  side.state.u = to_frame(u, normal);
  return side;
}

/// A state as a wall of normal x reflects it.
template <int dim, typename Number>
State<dim, Number> mirrored(State<dim, Number> state) {
  state.u[0] = -state.u[0];
  if constexpr (dim == 2)
    state.sigma.xy = -state.sigma.xy;
  return state;
}

template <int dim, typename Number>
FaceSide<dim, Number> mirrored(FaceSide<dim, Number> side) {
  side.state = mirrored(side.state);
  return side;
}

template <int dim>
FaceSide<dim, double> emptied(FaceSide<dim, double> side) {
  side.state.h = 0;
  return side;
}

} // namespace viscoflume::internal
