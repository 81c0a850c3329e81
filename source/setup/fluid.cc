#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/subjects.h>

#include <numbers>

namespace viscoflume::internal {

namespace {

/// Those that have a modulus, the stiffest first. There is always one.
std::vector<Mode> modes_of(const Settings &s, double yield_stress) {
  std::vector<Mode> modes;
  for (std::size_t m = 0; m < s.moduli.size(); ++m) {
    const auto own = [&](const std::vector<double> &values) {
      return values[m < values.size() ? m : 0];
    };
    Mode &mode = modes.emplace_back(
        Mode{s.fluid_model == FluidModel::newtonian ? 0 : s.moduli[m] / s.density,
             own(s.relaxation_times),
             {}});
    if (s.fluid_model == FluidModel::giesekus)
      mode.law = Giesekus{own(s.mobilities)};
    if (s.fluid_model == FluidModel::ptt)
      mode.law = PhanThienTanner{own(s.ptt_parameters)};
    if (is_gel(s.fluid_model) && mode.modulus > 0)
      mode.law = Saramito{yield_stress / s.moduli[m], s.fluid_model == FluidModel::saramito
                                                          ? Saramito::by_shear_stress
                                                          : Saramito::by_deviator};
  }
  std::ranges::stable_sort(modes, std::greater(), &Mode::modulus);
  while (modes.size() > 1 && modes.back().modulus == 0)
    modes.pop_back();
  return modes;
}

} // namespace

template <int dim>
void read_fluid(const Settings &s, const Vocabulary<dim> &vocabulary, Model<dim> &model) {
  FlowCurve &curve = model.friction.fluid;
  std::tie(curve.yield_stress, model.polygon) = read_flow_curve(s, vocabulary);
  curve = {curve.yield_stress, s.shear.consistency / s.density, s.shear.flow_index,
           model.polygon.get()};
  model.friction.channel = {s.bed.sticks() ? s.bed.slip_length.value : 0, 1 / s.mesh.width.value};
  model.surface_tension = s.surface_tension / s.density;
  model.contact_angle = s.contact_angle * std::numbers::pi / 180;

  const std::vector<Mode> modes =
      modes_of(s, model.polygon ? s.density * curve.yield_stress : s.shear.yield_stress);
  FluidParameters &fluid = model.fluid = modes[0].alone_in(s.fluid);
  fluid.gravity /= std::sqrt(1 + model.tilt * model.tilt);
  if (s.fluid_model != FluidModel::fene_p)
    fluid.extensibility = std::numeric_limits<double>::infinity();
  model.shipped_law = modes[0].law;
  if (modes.size() == 1)
    return;
  model.modes = modes;
  double modulus = 0, viscosity = 0;
  for (const Mode &mode : modes) {
    modulus += mode.modulus;
    viscosity += mode.modulus * mode.relaxation_time;
  }
  fluid.elastic_modulus = modulus;
  fluid.relaxation_time = viscosity / modulus;
}

template <int dim>
void warn_of_fluid(const Settings &s, const Model<dim> &model, std::vector<std::string> &warnings) {
  const double viscosity = s.shear.consistency;
  if (viscosity > 0 && model.friction.bed == FrictionLaw::laminar)
    warnings.emplace_back("Fluid/Viscosity and Bed/Friction law = laminar both give the viscous "
                          "stress on the bed, and add up. Keep one of them");
  const double of_polymer = s.density * model.polymer_viscosity();
  constexpr double rounding = 0.99;
  if (viscosity > 0 && !model.has_layers() && s.shear.flow_index == 1 &&
      viscosity < rounding * of_polymer)
    warnings.push_back(
        "Fluid/Viscosity, " + rounded(viscosity) +
        ", is below that of the polymer alone, G lambda = " + rounded(of_polymer, 3) +
        ". It is the whole viscosity, and not the solvent's: add the polymer's to it, or set "
        "Fluid/Solvent viscosity");
}

template void warn_of_fluid(const Settings &, const Model<1> &, std::vector<std::string> &);
template void warn_of_fluid(const Settings &, const Model<2> &, std::vector<std::string> &);
template void read_fluid(const Settings &, const Vocabulary<1> &, Model<1> &);
template void read_fluid(const Settings &, const Vocabulary<2> &, Model<2> &);

} // namespace viscoflume::internal
