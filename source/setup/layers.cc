#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

/// What the polymer leaves of the whole viscosity. Refuses entries that contradict each other.
double solvent_within(const Settings &s, double of_polymer) {
  const double whole = s.shear.consistency, given = s.solvent.value;
  if (whole == 0)
    return given;
  constexpr double rounding = 0.01; // of numbers as users write them
  const double left = whole - of_polymer;
  if (left < -rounding * whole)
    throw InputError("Fluid/Viscosity, " + rounded(whole) +
                     ", is below that of the polymer alone, " + rounded(of_polymer, 3) +
                     ". It is the whole viscosity: for the solvent's, set Fluid/Solvent "
                     "viscosity in its place.");
  if (given > 0 && std::abs(given - left) > rounding * whole)
    s.solvent.source.refuse("Fluid/Viscosity is the whole viscosity, and leaves the solvent " +
                            rounded(std::max(left, 0.0)) + ". Give one of the two.");
  return given > 0 ? given : left > 1e-12 * whole ? left : 0;
}

constexpr double solid = 1e100; ///< the viscosity of a polymer that never relaxes

/// One layer takes its stress on the bed from a flow curve.
template <int dim>
void read_one_layer(const Settings &s, Model<dim> &model) {
  FlowCurve &curve = model.friction.fluid;
  if (s.bed.sticks()) {
    // A gel's or a mud's flow curve already holds its polymer.
    const double of_polymer = curve.yield_stress > 0 ? 0 : model.polymer_viscosity();
    if (!curve.is_viscous() && !s.bed.has_law())
      curve = {curve.yield_stress, std::min(model.solvent + of_polymer, solid), 1};
    return;
  }
  const bool is_gel = model.is_gel();
  if (is_gel ? curve.is_viscous()
             : curve.yield_stress > 0 || (curve.is_viscous() && !curve.is_newtonian()))
    s.bed.slip_length.source.refuse(
        "A flow curve acts through shear, and nothing shears a fluid that slips freely. Give its "
        "stresses by a Fluid/Model with a Relaxation time, and by a Solvent viscosity.");
  model.solvent = solvent_within(s, s.density * model.polymer_viscosity()) / s.density;
  curve = {};
}

} // namespace

template <int dim>
void read_layers(const Settings &s, Model<dim> &model) {
  model.layering = Layering(s.mesh.layers.value);
  model.solvent = s.solvent.value / s.density;
  if (!model.has_layers())
    return read_one_layer(s, model);
  const Source &layers = s.mesh.layers.source;
  if (model.law && model.elastic())
    layers.refuse("A program's own relaxation law knows no shear components. Allowed with it: 1.");

  FluidParameters &fluid = model.fluid;
  FlowCurve &curve = model.friction.fluid;
  if (curve.consistency == 0)
    curve.flow_index = 1;
  if (model.is_gel()) {
    if (curve.consistency > 0)
      fluid.relaxation_time =
          std::pow(curve.consistency / fluid.elastic_modulus, 1 / curve.flow_index);
    else
      curve.consistency = fluid.elastic_modulus * fluid.relaxation_time;
    if (!(curve.consistency > 0 && std::isfinite(curve.consistency)))
      layers.refuse("Saramito's flow curve needs a Fluid/Viscosity above 0.");
    model.plastic = curve;
  } else if (model.elastic() || curve.is_newtonian()) {
    const double of_polymer = model.polymer_viscosity();
    model.solvent = solvent_within(s, s.density * of_polymer) / s.density;
    curve.consistency = std::min(model.solvent + of_polymer, solid);
  } else {
    model.plastic = curve;
  }
  if (!curve.is_viscous())
    layers.refuse("Without a viscosity nothing joins the layers. Give a Fluid/Viscosity, or leave "
                  "Layers at 1.");
  if (model.friction.channel.inverse_width > 0)
    model.flume_walls = std::make_shared<FlumeWalls>(model.shear_law(), model.friction.channel);
}

template <int dim>
Vocabulary<dim> at_height(Vocabulary<dim> vocabulary, const Settings &settings,
                          const Layering &layering, int layer) {
  if (layering.size == 1)
    return vocabulary;
  if (vocabulary.data.contains("z") || !vocabulary.constants.emplace("z", layering.z[layer]).second)
    settings.mesh.layers.source.refuse(
        "With layers z is the height in the fluid. Give your own z another name.");
  return vocabulary;
}

template void read_layers(const Settings &, Model<1> &);
template void read_layers(const Settings &, Model<2> &);
template Vocabulary<1> at_height(Vocabulary<1>, const Settings &, const Layering &, int);
template Vocabulary<2> at_height(Vocabulary<2>, const Settings &, const Layering &, int);

} // namespace viscoflume::internal
