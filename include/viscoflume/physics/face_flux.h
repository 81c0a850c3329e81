#pragma once

#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/state.h>

namespace viscoflume::internal {

/// Values in the layout of a state that belong to (h, h u, h σ).
template <int dim, typename Number>
using Averaged = State<dim, Number>;

/// What a face does to its two cells, per unit of length and time.
template <int dim, typename Number>
struct FaceFlux {
  Averaged<dim, Number> left, right; ///< the paper's F_l and F_r; they differ in h σ alone
  Number speed_left, speed_right;    ///< of the fastest wave that enters each cell, or 0
  std::array<Number, 2> fastest;     ///< |u| + c/h in each cell, or 0 if it is dry
  /// The flux of F, without the elastic energy of the upwind cell that the mass brings.
  Number work;
  std::array<Number, 2> held_work{}; ///< what each cell gains by the tractions that friction holds
};

/// A share of the way to another flux; at its ends, to the last bit. The work stays.
template <int dim, typename Number>
FaceFlux<dim, Number> blend(FaceFlux<dim, Number> flux, const Number &share,
                            const FaceFlux<dim, Number> &other) {
  const auto move = [&](auto &value, const auto &to) {
    value = select(share == 1.0, to, select(share > 0.0, value + share * (to - value), value));
  };
  move(flux.left, other.left);
  move(flux.right, other.right);
  move(flux.speed_left, other.speed_left);
  move(flux.speed_right, other.speed_right);
  unrolled<2>([&](int side) { move(flux.fastest[side], other.fastest[side]); });
  return flux;
}

} // namespace viscoflume::internal
