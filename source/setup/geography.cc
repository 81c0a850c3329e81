#include <viscoflume/errors.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/geography.h>

namespace viscoflume::internal {

void Geography::admit(const std::string &file, const std::string &its_system,
                      const std::vector<std::string> &cautions) {
  warnings.insert(warnings.end(), cautions.begin(), cautions.end());
  if (its_system.empty())
    return;
  const SystemFacts facts = facts_of_system(its_system);
  if (facts.in_degrees)
    throw InputError(file + " is in degrees (" + facts.name +
                     ")\n  Project it into metres, with gdalwarp or ogr2ogr -t_srs.");
  if (!facts.caution.empty())
    warnings.push_back(file + " is in " + quote(facts.name) + ": " + facts.caution);
  if (system.empty()) {
    system = its_system;
    file_of_system = file;
    return;
  }
  constexpr double accuracy_of_wgs84 = 2; // in metres
  const double distance = distance_between_systems(system, its_system, extent);
  const std::string clash =
      file + " is in " + quote(facts.name) + ", but " + file_of_system + " in " +
      quote(facts_of_system(system).name) +
      (std::isfinite(distance) ? ", which lie " + rounded(distance, 3) + " apart here." : ".");
  const std::string remedy = "Project one into the other's system, with gdalwarp or ogr2ogr -t_srs";
  if (distance > std::max(finest_width, accuracy_of_wgs84))
    throw InputError(clash + "\n  " + remedy + ".");
  if (distance > finest_width / 10)
    warnings.push_back(clash + " " + remedy);
}

void Geography::admit(const std::string &file, const FeatureFile &shapes) {
  admit(file, shapes.system, shapes.cautions);
  for (const Feature &feature : shapes.features) {
    Extent its_extent;
    for (const Vector<3> &point : feature.paths[0])
      its_extent.add(in_plan(point));
    if (its_extent.meets(extent))
      return;
  }
  const Point<2> corner = in_plan(shapes.features[0].paths[0][0]);
  if (shapes.system.empty() && !system.empty() && std::abs(corner[0]) <= 180 &&
      std::abs(corner[1]) <= 90)
    throw InputError(file + " is in degrees, but " + file_of_system + " in " +
                     quote(facts_of_system(system).name) + "\n  Project it, with ogr2ogr -t_srs.");
  warnings.push_back(file + " lies wholly outside the mesh, at " + describe(corner) +
                     ". Check its coordinate system");
}

} // namespace viscoflume::internal
