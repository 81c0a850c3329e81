#include <viscoflume/formats/polygons.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>
#include <viscoflume/setup/units.h>

namespace viscoflume::internal {

namespace {

Datum raster_datum(const DataFile &file, Conversion &conversion, Geography &geography,
                   const Ranks &ranks) {
  // In 1D a formula picks its own y.
  const Extent &extent = geography.extent;
  const auto raster = std::make_shared<Raster>(
      read_raster(file, extent.lower[1] < extent.upper[1] ? std::optional(extent) : std::nullopt,
                  RasterUse::data, ranks));
  geography.admit(file.path, raster->system, raster->whole, raster->cautions);
  if (extent.lower[1] < extent.upper[1] && !raster->whole.meets(extent))
    geography.warnings.push_back(file.path + " lies wholly outside the mesh, at " +
                                 describe(raster->whole.lower) + ". Check its coordinate system");
  const bool of_classes =
      std::none_of(raster->values.begin(), raster->values.end(),
                   [](double value) { return std::abs(value - std::round(value)) > 0; });
  conversion.apply(*raster);
  // At the edge of its data a slope is not limited, and could make a depth negative.
  const auto value = [=](const Point<2> &p) {
    const double flat = raster->sharp(p, /*sloped=*/false);
    return of_classes || !raster->is_inner(p) ? flat : raster->sharp(p, /*sloped=*/true);
  };
  return {file.path, nullptr, value,
          std::min(raster->pixels.spacing[0], raster->pixels.spacing[1])};
}

Datum polygon_datum(const DataFile &file, Conversion &conversion, Geography &geography,
                    const Ranks &ranks) {
  FeatureFile read = read_features(file, FeatureKind::polygon, ranks);
  geography.admit(file.path, read);
  const double factor = conversion.factor_for(read.label);
  for (Feature &polygon : read.features)
    polygon.value *= factor;
  const auto polygons = std::make_shared<Polygons>(read.features);
  const double outside = read.label.empty() ? 0 : not_a_number; // a third argument may give that
  return {.file = file.path,
          .map = [=](const Point<2> &p) { return polygons->value_at(p).value_or(outside); },
          .detail = std::min(polygons->thickness(), std::sqrt(polygons->area()) / 40),
          .edges = [=](const Extent &box, auto &found) { polygons->find_edges(box, found); },
          .elsewhere = 0,
          .extent = polygons->extent()};
}

void take_table(const TableFile &read, const std::string &start_date, Datum &datum) {
  datum.table = std::make_shared<Table>(read.table);
  const std::vector<double> &rows = read.table.positions();
  for (std::size_t row = 1; row < rows.size(); ++row)
    datum.detail = std::min(datum.detail, rows[row] - rows[row - 1]);
  datum.start_date = read.clock ? start_date : "";
  datum.argument = read.labels[0];
}

std::string describe_table(const std::string &name, const TableFile &read) {
  const auto label = [&](int i, const std::string &unnamed) {
    return read.labels[i].empty() ? unnamed : quote(read.labels[i]);
  };
  return name + " is " + label(1, "a table") + " over " + label(0, "its first column") + ", from " +
         rounded(read.table.first_x()) + " to " + rounded(read.table.last_x()) +
         (read.clock ? " s" : "");
}

} // namespace

template <int dim>
void read_data(const Settings &settings, Problem<dim> &problem, Vocabulary<dim> &vocabulary,
               const Ranks &ranks) {
  const Source &source = settings.data;
  std::vector<std::pair<std::string, TableFile>> tables;
  std::map<std::string, std::string> ways; ///< in which they were read
  for (const auto &[given_name, given_file] : read_pairs(source, "")) {
    const std::string name(given_name);
    if (!is_name(name))
      source.refuse(quote(name) +
                    " is no name. Allowed: letters, digits and _, as in  q1: flood.csv");
    if (is_reserved(name) || vocabulary.constants.contains(name) || vocabulary.data.contains(name))
      source.refuse("The name " + quote(name) + " is taken.");
    try {
      const DataFile file = find_file(given_file, ranks);
      Conversion conversion(file, settings.fluid.gravity);
      Datum &datum = vocabulary.data[name];
      if (is_table(file, ranks)) {
        conversion.apply(
            tables.emplace_back(name, read_table(file, ValueKind::series, ranks)).second);
        datum.file = file.path;
        ways[name] = conversion.text() + (file.in_steps ? ", in steps" : "");
      } else if (file.in_steps || file.zero_in_gaps) {
        throw InputError(file.path + ": only a table has steps and gaps");
      } else {
        datum = is_raster(file, ranks) ? raster_datum(file, conversion, problem.geography, ranks)
                                       : polygon_datum(file, conversion, problem.geography, ranks);
        if (!conversion.text().empty())
          problem.readings.emplace_back("map", name + " is " + file.path + conversion.text());
      }
      conversion.guard(name, datum);
    } catch (const InputError &error) {
      throw InputError(source.origin + ": Data: " + error.what());
    }
  }

  problem.start_date = align_dates(settings.time.start_date, tables, problem.warnings);
  for (const auto &[name, read] : tables) {
    take_table(read, problem.start_date, vocabulary.data[name]);
    problem.readings.emplace_back("table", describe_table(name, read) + ways[name]);
    if (!read.caution.empty())
      problem.warnings.push_back(read.caution);
  }
  constexpr double most_details = 2e6; // in the whole domain, or a sliver would cost hours
  for (auto &[name, datum] : vocabulary.data)
    datum.detail =
        std::max(datum.detail, std::pow(problem.domain.size() / most_details, 1.0 / dim));
}

template <int dim>
void warn_of_data(const Vocabulary<dim> &vocabulary, std::vector<std::string> &warnings) {
  for (const auto &[name, datum] : vocabulary.data) {
    const auto [first, last] = vocabulary.usage->calls.equal_range(name);
    if (first == last)
      warnings.push_back("Data: " + name + " has no effect: no formula that acts uses it");
    if (!datum.start_date.empty() &&
        std::any_of(first, last, [](const auto &call) { return call.second.scales_argument; }))
      warnings.push_back(datum.file +
                         " has dates, which are read as seconds, but its argument is scaled. "
                         "Unless that is meant, write " +
                         name + "(t)");
  }
}

template void warn_of_data(const Vocabulary<1> &, std::vector<std::string> &);
template void warn_of_data(const Vocabulary<2> &, std::vector<std::string> &);
template void read_data(const Settings &, Problem<1> &, Vocabulary<1> &, const Ranks &);
template void read_data(const Settings &, Problem<2> &, Vocabulary<2> &, const Ranks &);

} // namespace viscoflume::internal
