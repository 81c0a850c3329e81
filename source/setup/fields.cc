#include <viscoflume/scheme/field_list.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

/// The columns that some file of a run may have, beside its fields.
const std::set<std::string> taken_names = {"x",
                                           "y",
                                           "z",
                                           "size",
                                           "bed",
                                           "time",
                                           "gauge",
                                           "name",
                                           "weight",
                                           "surface",
                                           "stretch",
                                           "pressure",
                                           "level",
                                           "velocity",
                                           "sigma",
                                           "sigma_xz",
                                           "sigma_yz",
                                           "free_energy",
                                           "shear_rate",
                                           "shear_stress",
                                           "normal_stress_difference",
                                           "regime_slopes",
                                           "regime_shock",
                                           "regime_tail",
                                           "past_depth",
                                           "bending",
                                           "incline_x",
                                           "incline_y",
                                           "correlation_x",
                                           "correlation_y"};

} // namespace

template <int dim>
void declare_fields(const std::vector<std::shared_ptr<Process<dim>>> &processes,
                    Model<dim> &model) {
  model.own_processes = processes;
  for (const auto &process : processes)
    process->declare_fields(model.own_fields);
  if (const std::size_t count = model.own_fields.tracers.size(); count > most_tracers)
    throw InputError("the processes declare " + std::to_string(count) + " tracers; the limit is " +
                     std::to_string(most_tracers));

  std::set<std::string> names = taken_names;
  for (const StoredField &field : FieldTable<2>(/*with_polymer=*/true, 1))
    names.insert(field.name);
  const auto admit = [&](const std::string &name) {
    if (!is_name(name))
      throw InputError("a process calls a field " + quote(name) +
                       ". Allowed: letters, digits and _, with no digit first");
    if (!names.insert(name).second)
      throw InputError("a process calls a field " + quote(name) + ", but that name is taken");
  };
  for (const Tracer<dim> &tracer : model.own_fields.tracers)
    admit(tracer.name);
  for (const Output<dim> &output : model.own_fields.outputs) {
    admit(output.name);
    if (!output.value)
      throw InputError("a process gives the output " + output.name + " no function");
  }
  model.other_fields = fields_of_processes(model);
}

template void declare_fields(const std::vector<std::shared_ptr<Process<1>>> &, Model<1> &);
template void declare_fields(const std::vector<std::shared_ptr<Process<2>>> &, Model<2> &);

} // namespace viscoflume::internal
