#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
Problem<dim>::Problem(const Settings &settings, const Extensions<dim> &extensions,
                      const Ranks &ranks) {
  if (settings.dimension.value != dim)
    settings.dimension.source.refuse("This program runs a Simulation<" + std::to_string(dim) +
                                     ">.");
  const Constants constants = read_constants(settings.constants);
  domain = read_domain<dim>(settings, extensions.domain, ranks);

  read_fluid(settings, model);
  if (extensions.law)
    model.law = extensions.law;
  model.friction = settings.friction;
  (domain.periodic[0] ? model.slope_as_force : model.slope_in_bed) = settings.bed.slope;
  model.boundaries = read_boundaries(settings, constants, domain, model);

  bed = read_bed(settings, constants, domain, model.slope_in_bed, ranks);
  initial = extensions.initial_state ? checked(extensions.initial_state, model)
                                     : read_initial_state(settings, constants, model);

  adaptivity = {settings.adaptivity, nullptr, extensions.refinement_indicator};
  if (!settings.minimum_level.empty())
    adaptivity.minimum_level = Formula<dim>(settings.minimum_level, constants, true);
}

template struct Problem<1>;
template struct Problem<2>;

} // namespace viscoflume::internal
