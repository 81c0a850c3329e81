#pragma once

#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// Fills the inner faces of `fluxes`, which lie as in an Exchange, with what the step's volumes
/// carry. value(cells, others, offset) is that on the faces, as the cells on one side have it;
/// `offset` leads there from their centroids.
template <typename Number, typename Solver, typename Value>
void find_upwind_fluxes(const Workspace<Solver> &work, Fields &fluxes, const Value &value) {
  using Shape = FaceShape<Solver::dim>;
  for_face_packs<Number>(work.grid, work.activity.faces(), [&](const auto &faces) {
    const Number volume = load<Number>(work.exchange.into_left() + faces.first);
    const auto carried =
        select(volume > 0.0, value(faces.right, faces.left, face_vector(faces, &Shape::from_right)),
               value(faces.left, faces.right, face_vector(faces, &Shape::from_left)));
    store_tuple<decltype(carried)::n_components>(fluxes.view(), faces.first, volume * carried);
  });
}

} // namespace viscoflume::internal
