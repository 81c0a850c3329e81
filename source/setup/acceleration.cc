#include <viscoflume/formats/text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
std::vector<Forcing<dim>> read_acceleration(const Settings &settings,
                                            const Vocabulary<dim> &vocabulary, double look) {
  if (!settings.bed.is_shaken())
    return {};
  const Source &source = settings.bed.acceleration;
  std::vector<Forcing<dim>> components;
  for (const std::string_view text : split(source.text, ';'))
    if (components.emplace_back(read_forcing(source, text, vocabulary, look))
            .function()
            .varies_in_place())
      source.refuse("A container moves as a whole. Allowed: formulas of t.");
  if (components.size() != dim)
    source.refuse(dim == 1 ? "Allowed in 1D: one formula."
                           : "Allowed in 2D: two formulas, as in  sin(t); 0");
  return components;
}

template std::vector<Forcing<1>> read_acceleration(const Settings &, const Vocabulary<1> &, double);
template std::vector<Forcing<2>> read_acceleration(const Settings &, const Vocabulary<2> &, double);

} // namespace viscoflume::internal
