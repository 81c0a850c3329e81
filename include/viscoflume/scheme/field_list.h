#pragma once

#include <viscoflume/scheme/model/model.h>

namespace viscoflume::internal {

/// The fields that the processes of a model keep beside the State.
template <int dim>
std::vector<Field> fields_of_processes(const Model<dim> &model) {
  using enum Field::Kind;
  using enum Field::Holder;
  std::vector<Field> fields;
  const auto add_vector = [&](const Field &field) {
    for (int d = 0; d < dim; ++d)
      fields.emplace_back(field).name += d == 0 ? "_x" : "_y";
  };
  // The greatest depth that the fluid has had, which tells the tail of a front from a thin layer.
  if (model.elastic())
    fields.push_back(
        {"past_depth", memory, whole_depth, /*at_least_depth=*/true, /*first_format=*/3});
  if (model.elastic() && model.has_layers()) // see layers/sheared.h
    add_vector({.name = "correlation", .kind = memory, .holder = layer, .first_format = 3});
  if (model.steep) { // the load of its curvature over g, and the gradient that the fluid follows
    fields.push_back({"bending", memory});
    add_vector({"incline", local});
  }
  for (const Tracer<dim> &own : model.own_fields.tracers)
    fields.push_back({own.name, tracer});
  // The dots keep these names apart from those of tracers.
  if (model.has_hoop()) // see hoop.h
    fields.push_back({"hoop.yy", polymer});
  std::vector<std::string> components = {"xx", "xy", "yy", "zz", "xz", "yz"};
  if (model.n_axes() == 1)
    components = {"xx", "zz", "xz"};
  components.resize(std::size_t(model.n_axes()) * (model.has_layers() ? 3 : 2));
  for (std::size_t m = 1; m < model.modes.size(); ++m) // see departure.h
    for (const std::string &component : components)
      fields.push_back({"mode." + std::to_string(m) + "." + component, polymer,
                        model.has_layers() ? layer : whole_depth});
  AssertIndexRange(fields.size(), most_other_fields + 1);
  return fields;
}

} // namespace viscoflume::internal
