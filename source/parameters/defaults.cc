#include <viscoflume/numerics/number_text.h>
#include <viscoflume/parameters/defaults.h>
#include <viscoflume/parameters/entry.h>

namespace viscoflume::internal {

Defaults::Defaults(const Settings &settings) : s(settings) {
  const FluidModel model = s.is_given("Fluid/Model") ? s.fluid_model
                           : has_polymer_entries()   ? FluidModel::fene_p
                                                     : FluidModel::newtonian;
  const bool has_polymer = model != FluidModel::newtonian && s.modulus() > 0;

  const bool sticks = s.is_given("Bed/Slip length")
                          ? s.bed.sticks()
                          : s.has_flow_curve() || s.mesh.layers.value > 1 ||
                                (s.solvent.value > 0 && !s.bed.has_law());
  // A polymer that sticks to its bed is sheared, which only layers resolve.
  const int layers = !has_polymer || !sticks || s.bed.has_law() ? 1 : is_gel(model) ? 6 : 4;

  entries = {{"Fluid/Model", fluid_model_names.at(std::size_t(model))},
             {"Fluid/Elastic modulus", text_of_numbers(s.moduli)},
             {"Fluid/Relaxation time", text_of_numbers(s.relaxation_times)},
             {"Fluid/Extensibility", exact(s.fluid.extensibility)},
             {"Mesh/Layers", std::to_string(layers)},
             {"Bed/Slip length", sticks ? "0" : "inf"},
             {"Scheme/Order", s.scheme.formulation == Formulation::dissipative ? "1" : "2"}};
  if (s.bed.is_terrain() && s.bed.inclination == 0 &&
      (s.is_given("Mesh/Layers") ? s.mesh.layers.value : layers) == 1)
    entries["Bed/Steep"] = "true";
  std::erase_if(entries, [&](const auto &entry) { return s.is_given(entry.first); });
}

bool Defaults::has_polymer_entries() const {
  const auto any_given = [](const Settings::SigmaTexts &sigma) {
    return !std::ranges::all_of(sigma, &Source::empty);
  };
  return s.modulus() > 0 &&
         (s.is_given("Fluid/Elastic modulus") || s.is_given("Fluid/Relaxation time") ||
          s.is_given("Fluid/Extensibility") || s.fluid.slip != 0 ||
          std::ranges::max(s.mobilities) > 0 || std::ranges::max(s.ptt_parameters) > 0 ||
          any_given(s.initial.sigma) || any_given(s.boundaries.sigma));
}

void Defaults::check() const {
  if (!s.is_given("Fluid/Model") && !s.is_given("Fluid/Extensibility") && has_polymer_entries())
    throw InputError("the case has a polymer, but no Fluid/Model. In subsection Fluid, add one of\n"
                     "    set Model = Oldroyd-B   # a constant viscosity, as a Boger fluid has\n"
                     "    set Model = FENE-P      # the paper's, with an Extensibility of 10 "
                     "unless you set one\n"
                     "  or Giesekus, PTT or Saramito.");
}

Defaults::Entries Defaults::former() const {
  Entries lines = {{"Fluid/Model", "FENE-P"}, {"Mesh/Layers", "1"}, {"Scheme/Order", "1"}};
  std::erase_if(lines, [&](const auto &line) { return s.is_given(line.first); });
  if (std::ranges::includes(entries, lines)) // or else all count, as one may change another
    lines.clear();
  if (&s.initial.level() == &s.initial.depth && !s.is_given("Initial state/Depth"))
    lines["Initial state/Depth"] = "1";
  if (!s.is_given("Bed/Slip length") && s.solvent.value > 0 && s.shear.consistency == 0 &&
      !s.bed.has_law() && s.mesh.layers.value == 1)
    lines.insert(s.shear.yield_stress > 0 ? Entries::value_type("Fluid/Viscosity", "1e-30")
                                          : Entries::value_type("Bed/Slip length", "inf"));
  if (s.bed.is_terrain() && !s.is_given("Bed/Steep"))
    lines["Bed/Steep"] = "false";
  if (s.fluid_model == FluidModel::saramito)
    lines["Fluid/Model"] = "Saramito-2009";
  return lines;
}

std::string as_lines(const Defaults::Entries &entries) {
  std::string lines;
  for (const auto &[path, text] : entries) {
    const std::size_t slash = path.find('/');
    lines += "\n    subsection " + path.substr(0, slash) + "\n      set " + path.substr(slash + 1) +
             " = " + text + "\n    end";
  }
  return lines;
}

} // namespace viscoflume::internal
