#include <viscoflume/setup/problem.h>
#include <viscoflume/setup/rheometer.h>

namespace viscoflume::internal {

namespace {

template <int dim>
Rheometer rheometer_in(const Settings &settings, const Ranks &ranks) {
  const Model<dim> model = Problem<dim>(settings, {}, /*rim_level=*/0, ranks).model;
  if (model.elastic() && model.fluid.slip != 0)
    throw InputError(
        "a polymer with a Fluid/Slip parameter is never sheared, and so has no such curves");
  Rheometer rheometer{
      .law = model.shear_law(), .density = settings.density, .polygon = model.polygon};
  const FlowCurve &curve = model.friction.fluid;
  if (!model.has_layers() && (curve.is_viscous() || curve.yield_stress > 0)) {
    rheometer.on_bed = curve;
    if (model.elastic() && curve.is_newtonian()) // it is the whole viscosity
      rheometer.law.solvent =
          std::max(curve.consistency - model.polymer_viscosity(), model.solvent);
  }
  return rheometer;
}

} // namespace

Rheometer rheometer_of(const Settings &settings, const Ranks &ranks) {
  return settings.dimension.value == 1 ? rheometer_in<1>(settings, ranks)
                                       : rheometer_in<2>(settings, ranks);
}

} // namespace viscoflume::internal
