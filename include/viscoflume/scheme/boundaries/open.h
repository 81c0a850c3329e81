#pragma once

#include <viscoflume/scheme/boundary.h>

namespace viscoflume::internal {

/// Copies the state, so that waves leave.
template <int dim>
class Open final : public Boundary<dim> {
public:
  typename Boundary<dim>::Beyond beyond() const override { return Boundary<dim>::Beyond::copy; }

  FaceSide<dim, double> outside(const Edge<dim> &edge) const override { return edge.inside; }
};

} // namespace viscoflume::internal
