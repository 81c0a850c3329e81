#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
void read_friction(const Settings &settings, const Vocabulary<dim> &vocabulary, Model<dim> &model) {
  const auto coefficient =
      std::make_shared<Formula<dim>>(settings.bed.friction_coefficient, vocabulary);
  const bool vanishes = coefficient->is_constant() && coefficient->value({}) == 0;
  model.friction_coefficient = coefficient;
  if (!vanishes || settings.bed.friction_law == FrictionLaw::chezy)
    model.friction_law = settings.bed.friction_law;
  if (vanishes && !settings.boundaries.normal_depth.empty())
    settings.boundaries.normal_depth.refuse(
        "A normal depth needs a Bed/Friction coefficient above 0.");
}

template void read_friction(const Settings &, const Vocabulary<1> &, Model<1> &);
template void read_friction(const Settings &, const Vocabulary<2> &, Model<2> &);

} // namespace viscoflume::internal
