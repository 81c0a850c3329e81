#include <viscoflume/formats/bytes.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/identity.h>
#include <viscoflume/parameters/defaults.h>
#include <viscoflume/parameters/entry.h>

namespace viscoflume::internal {

namespace {

constexpr const char *tracers_key = "set of tracers", *no_tracers = "(none)";

template <int dim>
std::string mesh_identity(const Domain<dim> &domain) {
  std::string text = std::to_string(dim) + "D";
  for (int d = 0; d < dim; ++d) {
    if (domain.box)
      text += ", " + std::to_string(domain.box->cells[d]) + " cells from " +
              exact(domain.box->lower[d]) + " to " + exact(domain.box->upper[d]);
    if (domain.periodic[d])
      text += " periodic";
    if (domain.in_rings)
      text += " in rings";
  }
  if (domain.n_removed > 0)
    text += ", less " + std::to_string(domain.n_removed) + " without data";
  if (domain.box)
    return text;
  std::string vertices;
  for (const auto &corners : domain.cells)
    for (const std::uint32_t vertex : corners)
      append_bytes(vertices, domain.vertices[vertex]);
  return text + ", " + std::to_string(domain.cells.size()) + " cells with checksum " +
         std::to_string(checksum(vertices));
}

std::string fluid_identity(const FluidParameters &fluid, const Settings &s) {
  std::string text = "g=" + exact(fluid.gravity) + " G=" + exact(fluid.elastic_modulus);
  if (fluid.elastic_modulus == 0)
    return text;
  text += " lambda=" + exact(fluid.relaxation_time) + " ell=" + exact(fluid.extensibility) +
          " zeta=" + exact(fluid.slip);
  if (s.moduli.size() > 1)
    text += " modes=" + text_of_numbers(s.moduli) + " over " + text_of_numbers(s.relaxation_times);
  if (s.fluid_model == FluidModel::giesekus)
    text += " alpha=" + text_of_numbers(s.mobilities);
  if (s.fluid_model == FluidModel::ptt)
    text += " epsilon=" + text_of_numbers(s.ptt_parameters);
  if (is_gel(s.fluid_model))
    text += " yield=" + exact(s.shear.yield_stress / s.density);
  if (s.fluid_model == FluidModel::saramito)
    text += " in shear";
  return text;
}

/// The stresses within the fluid that are not the polymer's, per unit density.
template <int dim>
std::string viscosity_identity(const Model<dim> &model) {
  const FlowCurve &plastic = model.plastic;
  if (plastic.polygon != nullptr)
    return "solvent=" + rounded(model.solvent, 12) +
           " stresses=" + rounded(plastic.stress_at(0.01), 8) + ", " +
           rounded(plastic.stress_at(1), 8) + ", " + rounded(plastic.stress_at(100), 8);
  return "solvent=" + rounded(model.solvent, 12) +
         (plastic.consistency == 0
              ? ""
              : " yield=" + rounded(plastic.yield_stress, 12) +
                    " K=" + rounded(plastic.consistency, 12) + " n=" + exact(plastic.flow_index));
}

/// From samples; check_bed() sees the rest. Few digits are compared, since another machine's
/// functions may round differently.
template <int dim>
std::string bed_identity(const Problem<dim> &problem) {
  const Domain<dim> &domain = problem.domain;
  const std::uint64_t n_samples = std::min<std::size_t>(domain.n_cells(), 4096);
  double magnitude = 0, moment = 0;
  for (std::uint64_t sample = 0; sample < n_samples; ++sample) {
    const auto number = std::uint32_t(sample * 2654435761U % domain.n_cells()); // scattered
    const CellKey key = domain.key(number);
    const double height = problem.bed.height(domain.cell(key).centre);
    magnitude += std::abs(height);
    moment += (height + 2 * std::abs(height)) * std::sqrt(2.0 + double(sample));
  }
  return "mean |z| " + rounded(magnitude / double(n_samples), 8) + ", moment " +
         rounded(moment, 8) + ", periodic slope " + exact(problem.model.slope_as_force);
}

/// Of all unrefined cells. It stands in for check_bed() under so many levels that a cell's bed
/// depends on the meshes before.
template <int dim>
std::string terrain_identity(const Domain<dim> &domain, BedPyramid<dim> &beds, const Ranks &ranks) {
  std::vector<double> heights(domain.n_cells());
  ranks.together([&] {
    for (std::size_t number = ranks.rank(); number < heights.size(); number += ranks.size())
      if (const CellKey key = domain.key(number); !domain.has_only_part_of(key)) {
        const auto [mean, crest, trough] = beds.of(key);
        heights[number] = mean + crest / 2 + trough / 3;
      }
  });
  ranks.sum(heights);
  double moment = 0;
  for (std::size_t number = 0; number < heights.size(); ++number)
    moment += (heights[number] + 2 * std::abs(heights[number])) * (2 + std::sin(double(number)));
  return "moment " + rounded(moment, 11);
}

bool is_before_0_4(const Checkpoint &checkpoint) {
  return !checkpoint.identity.contains("viscosity");
}

/// Those releases converted and mended no terrain.
std::string hint_on_bed(const Checkpoint &checkpoint) {
  return is_before_0_4(checkpoint)
             ? " If the case is unchanged, write  as is  after Bed/File and each of the Crests."
             : "";
}

} // namespace

template <int dim>
Identity identity_of(const Problem<dim> &problem, const Settings &settings, const Ranks &ranks) {
  Identity identity = {
      {"Mesh", mesh_identity(problem.domain) +
                   (problem.model.has_layers()
                        ? ", " + std::to_string(problem.model.layering.size) + " layers"
                        : "")},
      {"Fluid", fluid_identity(problem.model.fluid, settings)},
      {"viscosity", viscosity_identity(problem.model)},
      {"bed", bed_identity(problem)},
      {"number of levels", std::to_string(problem.adaptivity.levels)}};
  if (BedPyramid<dim> beds(problem.domain, problem.bed, problem.adaptivity.levels);
      !beds.is_exact())
    identity["bed in its cells"] = terrain_identity(problem.domain, beds, ranks);
  std::vector<std::string> tracers;
  for (const Tracer<dim> &tracer : problem.model.own_fields.tracers)
    tracers.push_back(tracer.name);
  std::ranges::sort(tracers);
  identity[tracers_key] = tracers.empty() ? no_tracers : join(tracers);
  if (!problem.start_date.empty())
    identity["Start date"] = problem.start_date;
  return identity;
}

void check_defaults(const Checkpoint &checkpoint, const Settings &settings) {
  if (is_before_0_4(checkpoint) && !settings.former_defaults.empty())
    throw InputError("cannot resume: " + checkpoint.file.string() +
                     " is from a release before 0.4, which had other defaults\n  To go on as it "
                     "began, its case needs these lines:" +
                     as_lines(settings.former_defaults));
}

void check_identity(const Checkpoint &checkpoint, const Identity &identity) {
  Identity known = checkpoint.identity;
  known.emplace(tracers_key, no_tracers); // earlier releases had none
  for (const auto &[name, stored] : known)
    if (const auto found = identity.find(name);
        found != identity.end() && found->second != stored &&
        !(name == "Start date" &&
          found->second.starts_with(stored))) // it has only come to know its zone
      throw InputError("cannot resume: " + checkpoint.file.string() + " was made for another " +
                       name + "\n  It has " + quote(stored) + ", and this run " +
                       quote(found->second) + "." +
                       (name.starts_with("bed") ? hint_on_bed(checkpoint) : ""));
}

template <int dim>
std::optional<std::string> check_bed(const Checkpoint &checkpoint, const Moment<dim> &restored,
                                     BedPyramid<dim> &beds) {
  if (!beds.is_exact())
    return std::nullopt;
  const Solution<dim> &solution = restored.solution;
  double worst = 0, highest = 0;
  Index where = 0;
  restored.ranks.together([&] {
    for (Index cell = 0; cell < restored.grid.n_owned; ++cell) {
      const auto heights = beds.of(restored.grid.key(cell));
      highest = std::max(highest, std::abs(heights.mean));
      const double change = std::max(std::abs(heights.mean - solution.bed()[cell]),
                                     std::abs(heights.crest - solution.crest()[cell]));
      if (change > worst)
        std::tie(worst, where) = std::pair(change, cell);
    }
  });
  constexpr double rounding = 1e-9;
  if (restored.ranks.max(worst) <= rounding * restored.ranks.max(highest))
    return std::nullopt;
  const std::string difference = restored.ranks.text_of_largest(worst, [&] {
    return "by " + rounded(worst, 3) + " at " + describe(restored.grid.centre(where));
  });
  if (checkpoint.format == 1)
    return "the run goes on over the checkpoint's bed, which differs from the one given " +
           difference;
  throw InputError("cannot resume: " + checkpoint.file.string() +
                   " was made for another bed\n  This run's differs " + difference + "." +
                   hint_on_bed(checkpoint));
}

template Identity identity_of(const Problem<1> &, const Settings &, const Ranks &);
template Identity identity_of(const Problem<2> &, const Settings &, const Ranks &);
template std::optional<std::string> check_bed(const Checkpoint &, const Moment<1> &,
                                              BedPyramid<1> &);
template std::optional<std::string> check_bed(const Checkpoint &, const Moment<2> &,
                                              BedPyramid<2> &);

} // namespace viscoflume::internal
