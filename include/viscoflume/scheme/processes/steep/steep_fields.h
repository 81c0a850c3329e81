#pragma once

#include <viscoflume/physics/field_table.h>
#include <viscoflume/physics/incline.h>
#include <viscoflume/scheme/traversal/array.h>

namespace viscoflume::internal {

/// Where a state holds p, and the load of the bed's curvature.
template <int dim>
class SteepFields {
public:
  explicit SteepFields(const FieldTable<dim> &fields)
      : incline_column(fields.column_of("incline_x")), load_column(fields.column_of("bending")) {}

  template <typename Storage>
  auto gradient(Storage &&state) const {
    return as<Vector<dim>>(state, incline_column);
  }

  template <typename Cells, typename Storage>
  Incline<dim, typename Cells::Number> incline(const Cells &cells, const Storage &state) const {
    return {cells.read(gradient(state))};
  }

  int incline_column, load_column;
};

} // namespace viscoflume::internal
