#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
void read_friction(const Settings &settings, const Vocabulary<dim> &vocabulary, Model<dim> &model) {
  const auto read = [&](const Source &text, FunctionPointer<dim> &function) {
    const auto formula = std::make_shared<Formula<dim>>(text, vocabulary);
    function = formula;
    return !formula->is_constant() || formula->value({}) != 0;
  };
  if (read(settings.bed.friction_coefficient, model.friction_coefficient) ||
      settings.bed.friction_law == FrictionLaw::chezy)
    model.friction.bed = settings.bed.friction_law;
  model.friction.has_coulomb = read(settings.bed.coulomb_coefficient, model.coulomb_coefficient);
  if (!model.friction.grows_with_speed() && !settings.boundaries.normal_depth.empty())
    settings.boundaries.normal_depth.refuse("A normal depth needs a Bed/Friction law with a "
                                            "coefficient above 0, or a Fluid/Viscosity.");
}

template void read_friction(const Settings &, const Vocabulary<1> &, Model<1> &);
template void read_friction(const Settings &, const Vocabulary<2> &, Model<2> &);

} // namespace viscoflume::internal
