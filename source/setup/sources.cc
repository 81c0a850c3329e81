#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
std::shared_ptr<Sources<dim>> read_sources(const Settings &settings,
                                           const Vocabulary<dim> &vocabulary, double look) {
  std::optional<Forcing<dim>> rate;
  if (const Source &source = settings.sources.rate;
      to_number(source.text) != 0.0 && !source.empty()) {
    rate = read_forcing(source, source.text, vocabulary, look);
    for (const auto &[name, datum] : vocabulary.data)
      if (datum.is_length && (source.text == name + "(t)" || source.text == name + "(x, y)"))
        source.refuse(datum.file +
                      " holds depths, and this is a depth per time. Divide by the seconds in which "
                      "each fell, and write  in SI  after the file's name.");
  }

  const Source &source = settings.sources.points;
  const std::string allowed =
      std::string("Allowed: points with decimal points and their formulas, as in  ") +
      (dim == 1 ? "0.3: q(t); 0.7: 2" : "10, 20: q(t); 30, 5: 2");
  std::vector<typename Sources<dim>::Inlet> inlets;
  for (const auto &[point, formula] : read_pairs(source, allowed))
    inlets.push_back({read_numbers<dim>(source, point, allowed),
                      read_forcing(source, formula, vocabulary, look)});
  return rate || !inlets.empty() ? std::make_shared<Sources<dim>>(rate, inlets) : nullptr;
}

template std::shared_ptr<Sources<1>> read_sources(const Settings &, const Vocabulary<1> &, double);
template std::shared_ptr<Sources<2>> read_sources(const Settings &, const Vocabulary<2> &, double);

} // namespace viscoflume::internal
