#include <viscoflume/formats/point_list.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>
#include <viscoflume/setup/units.h>

namespace viscoflume::internal {

namespace {

std::vector<Feature> points_in(const DataFile &file, int dim, double gravity, Geography &geography,
                               const Ranks &ranks) {
  if (is_table(file, ranks)) {
    FeatureFile list = read_point_list(read_text(file.path, largest_point_list, ranks), file, dim);
    geography.warnings.insert(geography.warnings.end(), list.cautions.begin(), list.cautions.end());
    const double factor = Conversion(file, gravity).factor_for(list.label);
    for (Feature &point : list.features)
      point.paths[0][0] = factor * point.paths[0][0];
    return list.features;
  }
  const FeatureFile read = read_features(file, FeatureKind::point, ranks);
  if (dim == 2)
    geography.admit(file.path, read);
  return read.features;
}

} // namespace

template <int dim>
std::vector<Gauge<dim>> read_gauges(const Settings &settings, Geography &geography,
                                    const Ranks &ranks) {
  const Source &source = settings.output.gauges;
  std::vector<Gauge<dim>> gauges;
  if (!names_a_file(source.text)) {
    for (const std::string_view item : read_items(source))
      gauges.push_back(
          {read_numbers<dim>(
               source, item,
               dim == 1 ? "Allowed: positions with decimal points, as in  0.3; 0.7"
                        : "Allowed: points with decimal points, as in  0.3, 0.5; 0.7, 0.5"),
           ""});
    return gauges;
  }
  try {
    for (const Feature &point :
         points_in(find_file(source.text, ranks), dim, settings.fluid.gravity, geography, ranks))
      gauges.push_back(
          {tabulate<Point<dim>>([&](int d) { return point.paths[0][0][d]; }), point.name});
  } catch (const InputError &error) {
    throw InputError(source.origin + ": Output/Gauges: " + error.what());
  }
  constexpr std::size_t most_gauges = 100'000;
  if (gauges.size() > most_gauges)
    source.refuse("The limit is " + std::to_string(most_gauges) + " gauges.");
  return gauges;
}

template std::vector<Gauge<1>> read_gauges(const Settings &, Geography &, const Ranks &);
template std::vector<Gauge<2>> read_gauges(const Settings &, Geography &, const Ranks &);

} // namespace viscoflume::internal
