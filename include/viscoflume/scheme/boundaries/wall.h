#pragma once

#include <viscoflume/scheme/boundary.h>

namespace viscoflume::internal {

/// The fluid slips freely along it.
template <int dim>
class Wall final : public Boundary<dim> {
public:
  typename Boundary<dim>::Beyond beyond() const override { return Boundary<dim>::Beyond::mirror; }

  FaceSide<dim, double> outside(const Edge<dim> &edge) const override {
    FaceSide<dim, double> side = edge.inside;
    side.state = mirrored(side.state);
    return side;
  }
};

} // namespace viscoflume::internal
