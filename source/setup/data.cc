#include <viscoflume/parameters/entry.h>
#include <viscoflume/parameters/formula_text.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

Datum read_datum(const std::string &file, const Extent &extent, Geography &geography,
                 const Ranks &ranks) {
  const DataKind kind = kind_of(file, ranks);
  if (kind == DataKind::table) {
    const auto table = std::make_shared<Table>(read_text(file, largest_data_file, ranks), file);
    Datum datum{file, table};
    for (std::size_t row = 1; row < table->positions().size(); ++row)
      datum.detail = std::min(datum.detail, table->positions()[row] - table->positions()[row - 1]);
    return datum;
  }
  if (kind == DataKind::raster) {
    // In 1D a formula picks its own y.
    const auto raster = std::make_shared<Raster>(read_raster(
        file, extent.lower[1] < extent.upper[1] ? std::optional(extent) : std::nullopt, ranks));
    geography.admit(file, raster->system);
    const bool of_classes =
        std::none_of(raster->values.begin(), raster->values.end(),
                     [](double value) { return std::abs(value - std::round(value)) > 0; });
    // At the edge of its data a slope is not limited, and could make a depth negative.
    const auto value = [=](const Point<2> &p) {
      const double flat = raster->sharp(p, /*sloped=*/false);
      return of_classes || !raster->is_inner(p) ? flat : raster->sharp(p, /*sloped=*/true);
    };
    return {file, nullptr, value, std::min(raster->pixels.spacing[0], raster->pixels.spacing[1])};
  }
  const PolygonFile read = read_polygons(file, ranks);
  geography.admit(file, read.system);
  const auto polygons = std::make_shared<Polygons>(read.polygons);
  if (!polygons->meet(extent)) {
    const Point<2> corner = read.polygons[0][0][0];
    if (read.system.empty() && !geography.system.empty() && std::abs(corner[0]) <= 180 &&
        std::abs(corner[1]) <= 90)
      throw InputError(file + " is in degrees, but " + geography.file_of_system + " in " +
                       quote(facts_of_system(geography.system).name) +
                       "\n  Project it, with ogr2ogr -t_srs.");
    geography.warnings.push_back(file + " lies wholly outside the mesh, at " + describe(corner));
  }
  return {file, nullptr, [=](const Point<2> &p) { return polygons->contain(p) ? 1.0 : 0.0; },
          std::min(polygons->thickness(), std::sqrt(polygons->area()) / 40)};
}

} // namespace

template <int dim>
void read_data(const Source &source, Problem<dim> &problem, Vocabulary<dim> &vocabulary,
               const Ranks &ranks) {
  for (const auto &[given_name, given_file] : read_pairs(source, "")) {
    const std::string name(given_name), file(unquoted(given_file));
    if (!is_name(name))
      source.refuse(quote(name) +
                    " is no name. Allowed: letters, digits and _, as in  q1: flood.csv");
    if (is_reserved(name) || vocabulary.constants.contains(name) || vocabulary.data.contains(name))
      source.refuse("The name " + quote(name) + " is taken.");
    try {
      Datum &datum = vocabulary.data[name] =
          read_datum(file, problem.domain.extent(), problem.geography, ranks);
      constexpr double most_details = 2e6; // in the whole domain, or a sliver would cost hours
      datum.detail =
          std::max(datum.detail, std::pow(problem.domain.size() / most_details, 1.0 / dim));
    } catch (const InputError &error) {
      throw InputError(source.origin + ": Data: " + error.what());
    }
  }
}

template void read_data(const Source &, Problem<1> &, Vocabulary<1> &, const Ranks &);
template void read_data(const Source &, Problem<2> &, Vocabulary<2> &, const Ranks &);

} // namespace viscoflume::internal
