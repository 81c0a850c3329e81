#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/briefing.h>
#include <viscoflume/output/summary.h>
#include <viscoflume/version.h>

namespace viscoflume::internal {

namespace {

template <int dim>
std::string fluid_in_words(const Settings &s, const Model<dim> &model) {
  std::vector<std::string> parts = {
      model.elastic()
          ? model.law ? "the program's own law" : fluid_model_names.at(std::size_t(s.fluid_model))
          : "no polymer"};
  const auto add_if = [&](bool matters, const std::string &name, double value) {
    if (matters)
      parts.push_back(name + " " + rounded(value));
  };
  add_if(!model.modes.empty(), "modes", double(model.modes.size()));
  add_if(model.elastic(), model.modes.empty() ? "G" : "total G", s.modulus());
  add_if(model.elastic(), model.modes.empty() ? "lambda" : "mean lambda",
         model.fluid.relaxation_time);
  add_if(model.elastic() && s.fluid_model == FluidModel::fene_p, "extensibility",
         s.fluid.extensibility);
  const double yield_stress =
      model.polygon ? s.density * model.friction.fluid.yield_stress : s.shear.yield_stress;
  add_if(yield_stress > 0, "yield stress", yield_stress);
  if (model.polygon)
    parts.push_back(model.polygon->measured
                        ? "a flow curve that is measured from the rate " +
                              rounded(model.polygon->measured->front(), 2) + " to " +
                              rounded(model.polygon->measured->back(), 2)
                        : "a flow curve");
  add_if(s.shear.consistency > 0, "viscosity", s.shear.consistency);
  add_if(s.shear.consistency > 0 && s.shear.flow_index != 1, "flow index", s.shear.flow_index);
  add_if(model.solvent > 0, "solvent viscosity", s.density * model.solvent);
  add_if(s.surface_tension > 0, "surface tension", s.surface_tension);
  add_if(s.surface_tension > 0, "capillary length", model.capillary_length());
  add_if(s.surface_tension > 0, "contact angle", s.contact_angle);
  add_if(s.surface_tension > 0 && s.contact_angle > 0, "which acts up to the depth",
         model.wetting().reach);
  add_if(s.density != 1, "density", s.density);
  add_if(true, "g", s.fluid.gravity);
  add_if(model.tilt != 0, "inclination", s.bed.inclination);
  add_if(model.friction.channel.slip_length > 0, "slip length", model.friction.channel.slip_length);
  add_if(model.friction.channel.inverse_width > 0, "width", s.mesh.width.value);
  if (!model.acceleration.empty())
    parts.emplace_back("in a container that accelerates");
  if (model.steep)
    parts.emplace_back("along a steep bed");
  if (model.friction.bed != FrictionLaw::none)
    parts.push_back(friction_law_names.at(std::size_t(model.friction.bed)) + " friction");
  if (model.friction.has_coulomb)
    parts.emplace_back("Coulomb friction");
  return join(parts) + (model.friction.any() ? "" : ", no friction on the bed");
}

template <int dim>
std::string extent_in_words(const Problem<dim> &problem) {
  const Box<dim> box = problem.domain.bounds();
  std::vector<std::string> parts;
  parts.reserve(dim + 1);
  for (int d = 0; d < dim; ++d)
    parts.push_back((problem.domain.in_rings ? "rings from "
                     : d == 0                ? "x from "
                                             : "y from ") +
                    rounded(box.lower[d], 10) + " to " + rounded(box.upper[d], 10) +
                    (problem.domain.periodic[d] ? " (periodic)" : ""));
  if (const std::string &system = problem.geography.system; !system.empty())
    parts.push_back("in " + facts_of_system(system).name);
  return join(parts);
}

} // namespace

template <int dim>
std::string briefing(const Settings &settings, const Problem<dim> &problem,
                     const Moment<dim> &moment, double volume,
                     const std::vector<BoundaryExtent> &boundaries) {
  const Domain<dim> &domain = problem.domain;
  std::string lines = std::string("viscoflume ") + version + ": " + std::to_string(dim) +
                      "D, order " + std::to_string(settings.scheme.order) +
                      ", from t = " + rounded(moment.progress.time) + " to " +
                      rounded(settings.time.end.value) + "\n";
  lines += labelled("fluid", fluid_in_words(settings, problem.model));
  const unsigned levels = problem.adaptivity.levels;
  lines += labelled(
      "mesh", std::to_string(moment.grid.n_global_cells) + " cells, " +
                  (domain.box ? "" : "about ") + rounded(domain.cell_width(0), 4) + " wide" +
                  (levels > 0 ? " and refined to " + rounded(domain.cell_width(levels), 4) : "") +
                  (problem.model.has_layers()
                       ? ", in " + std::to_string(problem.model.layering.size) + " layers"
                       : "") +
                  "; " + extent_in_words(problem));
  lines += labelled(moment.progress.step == 0 ? "initial volume" : "volume", rounded(volume));
  lines += labelled("arrival depth", rounded(moment.progress.arrival_depth, 3));
  for (const auto &[label, line] : problem.readings)
    lines += labelled(label, line);
  if (!problem.start_date.empty())
    lines += labelled("t = 0", problem.start_date);

  constexpr int most_shown = 20;
  int n_shown = 0;
  for (unsigned id = 0; id < boundaries.size(); ++id)
    if (const auto [length, lowest] = boundaries[id]; length > 0 && ++n_shown <= most_shown)
      lines +=
          labelled("boundary " + domain.boundary_name(id),
                   problem.boundary_kinds[id] +
                       (dim == 1 ? "; bed at " : "; " + rounded(length, 4) + " long, lowest bed ") +
                       rounded(lowest));
  if (n_shown > most_shown)
    lines += labelled("boundaries", std::to_string(n_shown - most_shown) + " more");
  return lines;
}

template std::string briefing(const Settings &, const Problem<1> &, const Moment<1> &, double,
                              const std::vector<BoundaryExtent> &);
template std::string briefing(const Settings &, const Problem<2> &, const Moment<2> &, double,
                              const std::vector<BoundaryExtent> &);

} // namespace viscoflume::internal
