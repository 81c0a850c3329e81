#pragma once

#include <viscoflume/mesh/memory.h>
#include <viscoflume/scheme/model/model.h>

namespace viscoflume::internal {

/// About the most that a cell of a model takes; see cell_bytes(). A solvent may need multigrid.
template <int dim>
double bytes_of_cell(const Model<dim> &model, unsigned n_places, const Ranks &ranks) {
  constexpr double of_solvent = 650, of_tension = 150, of_tracer = 80;
  const double of_polymer_field =
      model.has_layers() || model.diffuses() ? 50 : 20; // with its slopes
  return model.layering.size *
             (cell_bytes(dim, model.elastic(), n_places, ranks) +
              of_tracer * double(model.own_fields.tracers.size()) +
              of_polymer_field * double(model.layer_fields().of_polymer().size())) +
         (model.diffuses() ? of_solvent : 0) + (model.surface_tension > 0 ? of_tension : 0);
}

} // namespace viscoflume::internal
