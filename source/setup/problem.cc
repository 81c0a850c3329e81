#include <viscoflume/scheme/model/footprint.h>
#include <viscoflume/setup/subjects.h>

#include <numbers>

namespace viscoflume::internal {

namespace {

/// Refuses what a program's own parts know nothing of.
template <int dim>
void check_extensions(const Settings &settings, const Extensions<dim> &extensions,
                      const Model<dim> &model) {
  if (model.law && !model.modes.empty())
    throw InputError("a program's own relaxation law is that of one mode, and Fluid/Elastic "
                     "modulus has several");
  if (model.has_hoop() && model.law)
    settings.mesh.axisymmetric.source.refuse(
        "A program's own relaxation law in 1D knows no hoop stress.");
  if (model.has_hoop() && std::isfinite(model.fluid.extensibility) &&
      (extensions.initial_state || !extensions.processes.empty()))
    settings.mesh.axisymmetric.source.refuse(
        "With FENE-P, rings take no process and no initial state of a program's own.");
}

} // namespace

template <int dim>
Problem<dim>::Problem(const Settings &settings, const Extensions<dim> &extensions,
                      unsigned rim_level, const Ranks &ranks) {
  if (settings.dimension.value != dim)
    settings.dimension.source.refuse("This program runs a Simulation<" + std::to_string(dim) +
                                     ">.");
  std::shared_ptr<const Survey<dim>> survey;
  if (settings.mesh.from_bed.value && !extensions.domain)
    survey = read_survey<dim>(settings, nullptr, *this, ranks);
  domain = read_domain<dim>(settings, extensions.domain, ranks, survey.get());
  geography.extent = domain.extent();
  geography.finest_width = domain.cell_width(settings.adaptivity.levels);
  if (!extensions.shows_cells)
    blocks = settings.mesh.block_width == 0
                 ? Blocks<dim>::best_for(domain, settings.adaptivity.levels)
                 : Blocks<dim>::fitting(domain, settings.mesh.block_width);
  if (!survey && !settings.bed.file.empty())
    survey = read_survey<dim>(settings, &domain, *this, ranks);
  Usage usage;
  Vocabulary<dim> vocabulary{.constants = read_constants(settings.constants), .usage = &usage};
  read_data(settings, *this, vocabulary, ranks);

  model.tilt = std::tan(settings.bed.inclination * std::numbers::pi / 180);
  model.steep = settings.bed.steep;
  (domain.periodic[0] ? model.slope_as_force : model.slope_in_bed) =
      settings.bed.slope + model.tilt;
  const Domain<dim> unclipped = survey ? domain : Domain<dim>();
  read_bed<dim>(settings, vocabulary, survey, rim_level, *this);
  adaptivity = {settings.adaptivity};
  if constexpr (dim == 2)
    read_crests(settings.bed.crests, *this, ranks);
  vocabulary.bed = [height = bed.height, slope = model.hidden_slope()](const Point<dim> &point) {
    return height(point) - slope * point[0];
  };
  if constexpr (dim == 2)
    if (survey)
      vocabulary.ground = [survey, slope = model.slope_in_bed +
                                           model.hidden_slope()](const Point<2> &point) {
        return survey->continued(point) - slope * point[0];
      };

  model.in_rings = domain.in_rings;
  read_fluid(settings, vocabulary, model);
  model.law = extensions.law;
  check_extensions(settings, extensions, model);
  read_layers(settings, model);
  // Without relaxation there is no viscosity to turn into.
  model.turns_viscous = model.elastic() && model.has_layers() && settings.scheme.relax_fronts &&
                        std::isfinite(model.fluid.relaxation_time);
  declare_fields(extensions.processes, model);
  const double bytes = bytes_of_cell(model, blocks.n_places(), ranks);
  if (const std::string lack = lack_of_memory(double(domain.n_cells()), bytes, ranks);
      !lack.empty())
    throw InputError("the mesh needs " + lack);
  read_friction(settings, vocabulary, model);
  initial = extensions.initial_state ? checked(extensions.initial_state, model)
                                     : read_initial_state(settings, vocabulary, model, domain);

  // The time in which a layer as deep as the finest cell is wide would cross it. It does not depend
  // on the end time, so that a run which is extended equals the longer one.
  model.finest_width = domain.cell_width(settings.adaptivity.levels);
  model.look = std::sqrt(model.finest_width / model.fluid.gravity);
  model.acceleration = read_acceleration(settings, vocabulary, model.look);
  read_boundaries(settings, vocabulary, *this);
  model.sources = read_sources(settings, vocabulary, model.look);
  if (settings.time.stop_below > 0)
    steady_from =
        internal::steady_from(vocabulary, geography.extent, settings.time.end.value, model.look);

  gauges = read_gauges<dim>(settings, geography, ranks);
  sections = read_sections<dim>(settings.output.sections);
  scheme = settings.scheme;
  scheme.keep_exchange = !sections.empty();

  adaptivity.overrule = extensions.refinement_indicator;
  adaptivity.pinned = model.sources ? model.sources->points() : std::vector<Segment<dim>>();
  adaptivity.pinned.insert(adaptivity.pinned.end(), sections.begin(), sections.end());
  if (!settings.minimum_level.empty()) {
    const Formula<dim> level(settings.minimum_level, vocabulary, /*knows_time=*/true);
    if (level.reads_tables())
      level(domain.cell(domain.key(0)).centre, settings.time.end.value);
    adaptivity.minimum_level = level;
  }

  if (!extensions.law)
    warn_of_fluid(settings, model, warnings);
  warn_of_data(vocabulary, warnings);
  if constexpr (dim == 2)
    if (!extensions.initial_state)
      warn_of_lost_volume(settings, vocabulary, unclipped, survey.get(), *this, ranks);
}

template struct Problem<1>;
template struct Problem<2>;

} // namespace viscoflume::internal
