#pragma once

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/physics/field_table.h>

#include <optional>

namespace viscoflume::internal {

/// For a message: the components of a state that are of one kind, or all that a run has.
template <int dim>
std::string describe(const State<dim> &state, const FieldTable<dim> &fields = {true, 1},
                     std::optional<Field::Kind> kind = {}) {
  std::string text;
  for (const StoredField &field : fields.of_state())
    if (field.kind == kind.value_or(field.kind))
      text += (text.empty() ? "" : ", ") + std::string(field.name) + " = " +
              rounded(state[field.place]);
  return text;
}

} // namespace viscoflume::internal
