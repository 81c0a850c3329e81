#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/physics/field_table.h>

namespace viscoflume::internal {

/// The DG0 solution and its bed, in the slots of a grid.
template <int dim>
struct Solution {
  Solution() = default;

  /// All slots start dry, and those that are no cell stay so.
  Solution(const Grid<dim> &grid, FieldTable<dim> table, bool with_crests)
      : fields(std::move(table)), state(fields.size(), grid.n_slots),
        terrain(with_crests ? 2 : 1, grid.n_slots) {
    for (const StoredField &field : fields)
      if (const double value = fields.dry()[field.place]; value != 0)
        std::fill_n(state[field.column], grid.n_slots, value);
  }

  const double *bed() const { return terrain[0]; }
  const double *crest() const { return terrain[terrain.n_components() - 1]; }

  CellValues<dim> at(Index slot) const {
    CellValues<dim> values = fields.dry();
    values.bed = bed()[slot];
    values.crest = crest()[slot];
    for (const StoredField &field : fields)
      values[field.place] = state[field.column][slot];
    return values;
  }

  void set(Index slot, const CellValues<dim> &values) {
    for (const StoredField &field : fields)
      state[field.column][slot] = values[field.place];
    for (int i = 0; i < terrain.n_components(); ++i)
      terrain[i][slot] = i == 0 ? values.bed : values.crest;
  }

  FieldTable<dim> fields;
  Fields state;   ///< a column for each of the fields
  Fields terrain; ///< the bed; and the crest, unless the mesh is never refined
};

} // namespace viscoflume::internal
