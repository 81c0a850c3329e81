#pragma once

#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// Gives each carried field of the new state its mean over the parcels that make up the cell.
template <typename Number, typename Solver>
[[gnu::flatten]] void carry_fields(Workspace<Solver> &work, double dt) {
  const Fields &old = work.solution.state;
  for (const StoredField &field : work.solution.fields.carried())
    for_each_in(work.activity.cells(), n_lanes<Number>, [&](Index first) {
      prefetch_tables(old[field.column] + first, work.next[field.column] + first,
                      work.next[0] + first, &work.grid.inverse_size[first]);
      const Number own = load<Number>(old[field.column] + first);
      const Number h = load<Number>(work.next[0] + first);
      Number mass = h + tiny, mean = own;
      if (work.supply != nullptr) [[unlikely]] {
        const Number added = dt * load<Number>(work.supply + first);
        mass += positive_part(Number(-added)); // what drains away leaves the mixture as it is
        mean += lesser(Number(positive_part(added) / mass), Number(1.0)) * (field.dry - own);
      }
      work.exchange.for_parcels(work.grid, old, first,
                                Number(dt * load<Number>(&work.grid.inverse_size[first]) / mass),
                                [&](const Number &share, const auto &read) {
                                  mean += share * (read(field.column) - own);
                                });

      store(work.next[field.column] + first, field.at_least_depth ? greater(mean, h) : mean);
    });
}

} // namespace viscoflume::internal
