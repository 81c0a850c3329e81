#pragma once

#include <viscoflume/mesh/cell.h>

#include <deal.II/base/point.h>

namespace viscoflume::internal {

template <int dim>
dealii::Point<dim> to_dealii(const Point<dim> &point) {
  dealii::Point<dim> result;
  for (int d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

} // namespace viscoflume::internal
