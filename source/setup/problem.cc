#include <viscoflume/formats/table.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/problem.h>
#include <viscoflume/formats/raster.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/laws.h>

namespace viscoflume::internal {

namespace {

constexpr std::uintmax_t largest_bed_file = std::uintmax_t{2} << 30U;

template <int dim>
void check_combinations(const Settings &s) {
  if (s.dimension != dim)
    s.source(s.dimension).refuse("This program runs a Simulation<" + std::to_string(dim) + ">.");
  if (dim == 2 && s.fluid.slip != 0)
    s.source(s.fluid.slip).refuse("Slip is 1D only. Allowed in 2D: 0.");
  if (dim == 2 && s.scheme.wave_speeds == WaveSpeeds::paper)
    s.source(s.scheme.wave_speeds)
        .refuse("These wave speeds are 1D only. Allowed in 2D: guaranteed.");
  if (s.fluid_model == FluidModel::ptt && s.ptt_parameter * Conformation<dim>::n_diagonal > 1)
    s.source(s.ptt_parameter).refuse("Allowed in 2D: at most 1/3, or sigma may not stay positive.");
  if (s.friction.law == FrictionLaw::chezy && s.friction.coefficient == 0)
    s.source(s.friction.coefficient).refuse("Allowed for Chezy's law: a number above 0.");
  if (s.output.directory.empty())
    s.source(s.output.directory).refuse("Allowed: the name of a directory.");

  const auto limit_count = [&](const double &interval, double most, const std::string &things) {
    if (interval > 0 && s.time.end / interval > most)
      s.source(interval).refuse("That makes " + rounded(s.time.end / interval) + " " + things +
                                "; the limit is " + exact(most) + ".");
  };
  limit_count(s.output.interval, 99998, "snapshots");
  limit_count(s.output.checkpoint_interval, 1e7, "checkpoints");
  limit_count(s.time.step, 1e12, "steps");
}

template <int dim>
void read_fluid(const Settings &s, Model<dim> &model) {
  model.fluid = s.fluid;
  if (s.fluid_model != FluidModel::fene_p)
    model.fluid.extensibility = std::numeric_limits<double>::infinity();
  if (s.fluid_model == FluidModel::newtonian)
    model.fluid.elastic_modulus = 0;
  if (s.fluid_model == FluidModel::giesekus)
    model.law = giesekus_law<dim>(s.mobility);
  if (s.fluid_model == FluidModel::ptt)
    model.law = ptt_law<dim>(s.ptt_parameter);
}

BedTable read_bed_file(const std::string &file, const Domain<1> &domain, const Ranks &ranks) {
  BedTable table(read_text(file, largest_bed_file, ranks), file);
  const double from = domain.bounds().lower[0], to = domain.bounds().upper[0];
  const double rounding = 1e-9 * (to - from);
  if (from < table.first_x() - rounding || to > table.last_x() + rounding)
    throw InputError(file + ": the table, whose numbers start on line " +
                     std::to_string(table.first_line()) +
                     ", runs from x = " + exact(table.first_x()) + " to " + exact(table.last_x()) +
                     ", and does not cover the mesh from " + exact(from) + " to " + exact(to));
  return table;
}

Raster read_bed_file(const std::string &file, const Domain<2> &domain, const Ranks &ranks) {
  Raster raster(read_text(file, largest_bed_file, ranks), file);
  if (domain.box)
    raster.check_covers(Domain<2>::of_box({domain.box->lower, domain.box->upper, {1, 1}}).cell({}));
  for (std::uint32_t tree = 0; tree < domain.cells.size(); ++tree)
    raster.check_covers(domain.cell({tree}));
  return raster;
}

template <int dim>
Bed<dim> read_bed(const Settings &s, const Constants &constants, const Domain<dim> &domain,
                  double slope, const Ranks &ranks) {
  if (s.bed.file.empty()) {
    const Formula<dim> elevation(s.source(s.bed.elevation), s.bed.elevation, constants);
    return {[=](const Point<dim> &p) { return elevation(p) - slope * p[0]; },
            elevation.is_constant() && slope == 0};
  }
  try {
    return {[survey = read_bed_file(s.bed.file, domain, ranks), slope](const Point<dim> &p) {
      if constexpr (dim == 1)
        return survey(p[0]) - slope * p[0];
      else
        return survey(p) - slope * p[0];
    }};
  } catch (const InputError &error) {
    throw InputError(s.source(s.bed.file).origin + ": Bed/File: " + error.what());
  }
}

template <int dim>
InitialState<dim> read_initial_state(const Settings &s, const Constants &constants,
                                     const Model<dim> &model) {
  const bool from_surface = !s.initial.surface.empty();
  const std::string &level_text = from_surface ? s.initial.surface : s.initial.depth;
  const Formula<dim> level(s.source(level_text), level_text, constants);

  const Source &velocity_source = s.source(s.initial.velocity);
  std::vector<std::string_view> texts = split(s.initial.velocity, ';');
  if (texts.size() == 1 && to_number(texts[0]) == 0.0)
    texts.resize(dim, "0");
  if (texts.size() != dim)
    velocity_source.refuse(dim == 1 ? "Allowed in 1D: one formula."
                                    : "Allowed in 2D: two formulas, as in  -y; x");
  std::vector<Formula<dim>> velocity;
  velocity.reserve(dim);
  for (const std::string_view text : texts)
    velocity.emplace_back(velocity_source, text, constants);

  SigmaFormulas<dim> formulas;
  for (int i = 0; i < Conformation<dim>::n_components; ++i)
    if (const Source &source = sigma_source<dim>(s, s.initial.sigma, i); !source.text.empty())
      formulas[i].emplace(source, source.text, constants);
  const auto sigma = model.elastic() ? conformation_function<dim>(formulas, model.fluid) : nullptr;
  const Conformation<dim> equilibrium = Fluid<dim>(model.fluid).equilibrium();

  const auto at = [=](const Point<dim> &point, double bed) {
    State<dim> state{
        from_surface ? std::max(level(point) - bed, 0.0) : level(point), {}, equilibrium};
    if (state.h < 0)
      level.refuse_at(point, 0,
                      "the depth is negative, " + rounded(state.h) + ". Allowed: 0 or more.");
    if (state.h == 0) // formulas need make no sense where there is no fluid
      return state;
    for (int d = 0; d < dim; ++d)
      state.u[d] = velocity[d](point);
    if (sigma)
      state.sigma = sigma(point, 0);
    return state;
  };
  return {at};
}

template <int dim>
InitialState<dim> checked(const std::function<State<dim>(const Point<dim> &)> &supplied,
                          const Model<dim> &model) {
  return {[supplied, fluid = Fluid<dim>(model.fluid)](const Point<dim> &point, double /*bed*/) {
    State<dim> state = supplied(point);
    const bool unset = trace(square(state.sigma)) == 0;
    if (unset || state.h == 0 || fluid.G == 0)
      state.sigma = fluid.equilibrium();
    if (!(state.h >= 0 && std::isfinite(state.h + dot(state.u, state.u)) &&
          fluid.admissible(state.sigma)))
      throw InputError("the initial state at " + describe(point) +
                       " is not admissible: " + describe(state));
    return state;
  }};
}

template <int dim>
std::vector<Point<dim>> read_gauges(const Source &source) {
  std::vector<Point<dim>> gauges;
  for (const std::string_view gauge : split(source.text, ';')) {
    const auto coordinates = split(gauge, ',');
    if (coordinates.empty())
      continue;
    if (coordinates.size() != dim)
      source.refuse(dim == 1 ? "Allowed: positions with decimal points, as in  0.3; 0.7"
                             : "Allowed: points with decimal points, as in  0.3, 0.5; 0.7, 0.5");
    gauges.push_back(
        tabulate<Point<dim>>([&](int d) { return read_number(source, coordinates[d]); }));
  }
  return gauges;
}

} // namespace

template <int dim>
const Source &sigma_source(const Settings &settings, const Settings::SigmaTexts &texts, int i) {
  if (dim == 2)
    return settings.source(texts[i]);
  for (const std::string *text : {&texts[1], &texts[2]})
    if (!text->empty())
      settings.source(*text).refuse("This component exists only in 2D.");
  return settings.source(i == 0 ? texts.front() : texts.back());
}

template <int dim>
std::function<Conformation<dim>(const Point<dim> &, double)>
conformation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &parameters) {
  if (std::none_of(formulas.begin(), formulas.end(), [](const auto &f) { return f.has_value(); }))
    return nullptr;
  return [formulas, parameters, fluid = Fluid<dim>(parameters)](const Point<dim> &point,
                                                                double time) {
    Conformation<dim> sigma = fluid.equilibrium();
    for (int i = 0; i < sigma.n_components; ++i)
      if (formulas[i])
        sigma[i] = (*formulas[i])(point, time);
    if (fluid.admissible(sigma))
      return sigma;

    // Blame the largest component for too much stretch; else a diagonal one below 0; else σxy.
    const bool overstretched = is_admissible(sigma, 0);
    const auto guilt = [&](int i) {
      const bool diagonal = dim == 1 || i != 1;
      return overstretched ? sigma[i] : diagonal ? (sigma[i] <= 0 ? 2.0 : 0.0) : 1.0;
    };
    int culprit = -1;
    std::vector<std::string> values;
    for (int i = 0; i < sigma.n_components; ++i) {
      values.push_back(field_name<dim>(1 + dim + i) + " = " + rounded(sigma[i]));
      if (formulas[i] && (culprit < 0 || guilt(i) > guilt(culprit)))
        culprit = i;
    }
    formulas[culprit]->refuse_at(
        point, time,
        join(values) + ".\n  Allowed: " +
            (overstretched ? "a trace below the Extensibility, " + exact(parameters.extensibility) +
                                 "; here it is " + rounded(trace(sigma)) + "."
                           : "a positive definite sigma."));
  };
}

template <int dim>
Problem<dim>::Problem(const Settings &settings, const Extensions<dim> &extensions,
                      const Ranks &ranks) {
  check_combinations<dim>(settings);
  const Constants constants = read_constants(settings.source(settings.constants));
  domain = read_domain<dim>(settings, extensions.domain, ranks);

  read_fluid(settings, model);
  if (extensions.law)
    model.law = extensions.law;
  model.friction = settings.friction;
  (domain.periodic[0] ? model.slope_as_force : model.slope_in_bed) = settings.bed.slope;
  model.boundaries = read_boundaries(settings, constants, domain, model.fluid);

  bed = read_bed(settings, constants, domain, model.slope_in_bed, ranks);
  initial = extensions.initial_state ? checked(extensions.initial_state, model)
                                     : read_initial_state(settings, constants, model);

  adaptivity = {settings.adaptivity, nullptr, extensions.refinement_indicator};
  if (const std::string &text = settings.minimum_level; !text.empty())
    adaptivity.minimum_level = Formula<dim>(settings.source(text), text, constants, true);
  gauges = read_gauges<dim>(settings.source(settings.output.gauges));
}

#define VISCOFLUME_INSTANTIATE(dim)                                                                \
  template struct Problem<dim>;                                                                    \
  template const Source &sigma_source<dim>(const Settings &, const Settings::SigmaTexts &, int);   \
  template std::function<Conformation<(dim)>(const Point<dim> &, double)>                          \
  conformation_function<dim>(const SigmaFormulas<dim> &, const FluidParameters &);
VISCOFLUME_INSTANTIATE(1)
VISCOFLUME_INSTANTIATE(2)

} // namespace viscoflume::internal
