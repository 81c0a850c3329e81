#include "session.h"

namespace viscoflume::internal {

const bool has_gdal = true;

std::string wkt_of(const OGRSpatialReference *system) {
  if (system == nullptr || system->IsEmpty() || system->IsLocal() != 0 ||
      std::string_view(system->GetName() != nullptr ? system->GetName() : "")
          .starts_with("Undefined"))
    return "";
  char *text = nullptr;
  const std::array<const char *, 2> options = {"FORMAT=WKT2", nullptr};
  system->exportToWkt(&text, options.data());
  std::string result = text != nullptr ? text : "";
  CPLFree(text);
  return result;
}

OGRSpatialReference system_of(const std::string &wkt) {
  OGRSpatialReference system;
  system.importFromWkt(wkt.c_str());
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::string system_of_prj(const std::string &text) {
  const Session session;
  OGRSpatialReference system;
  CPLStringList lines(CSLTokenizeString2(text.c_str(), "\n", 0));
  return system.importFromESRI(lines.List()) == OGRERR_NONE ? wkt_of(&system) : "";
}

SystemFacts facts_of_system(const std::string &wkt) {
  const Session session;
  const OGRSpatialReference system = system_of(wkt);
  SystemFacts facts{as_utf8(system.GetName() != nullptr ? system.GetName() : "unnamed"),
                    system.IsGeographic() != 0};
  const char *unit = nullptr;
  facts.metres_in_plan = system.GetLinearUnits(&unit);
  facts.plan_unit = as_utf8(unit != nullptr ? unit : "");
  if (OGRAxisOrientation way = OAO_Up;
      system.GetAxesCount() == 3 && system.GetAxis(nullptr, 2, &way) != nullptr) {
    unit = "metre"; // above the ellipsoid
    const double size =
        system.IsCompound() != 0 ? system.GetTargetLinearUnits("VERT_CS", &unit) : 1;
    facts.metres_in_height = way == OAO_Down ? -size : size;
    facts.height_unit = as_utf8(unit != nullptr ? unit : "") + (way == OAO_Down ? " of depth" : "");
  }
  return facts;
}

std::string without_heights(const std::string &wkt) {
  const Session session;
  OGRSpatialReference system = system_of(wkt);
  system.DemoteTo2D(nullptr);
  return wkt_of(&system);
}

double worst_scale(const std::string &wkt, const Extent &extent) {
  const Session session;
  OGRSpatialReference map = system_of(without_heights(wkt)), globe;
  globe.CopyGeogCSFrom(&map);
  globe.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  const std::unique_ptr<OGRCoordinateTransformation> way(
      OGRCreateCoordinateTransformation(&map, &globe));
  const double radius = globe.GetSemiMajor() / map.GetLinearUnits(),
               e2 = globe.GetSquaredEccentricity();
  const auto in_space = [&](double x, double y) {
    if (!way || way->Transform(1, &x, &y) == 0)
      return Vector<3>{{NAN, NAN, NAN}};
    const double longitude = x * globe.GetAngularUnits(), latitude = y * globe.GetAngularUnits();
    return radius / std::sqrt(1 - e2 * std::pow(std::sin(latitude), 2)) *
           Vector<3>{{std::cos(latitude) * std::cos(longitude),
                      std::cos(latitude) * std::sin(longitude), (1 - e2) * std::sin(latitude)}};
  };
  double worst = 1;
  constexpr double step = 100;
  for (const double x : {extent.lower[0], extent.upper[0]})
    for (const double y : {extent.lower[1], extent.upper[1]}) {
      const Vector<3> here = in_space(x, y), east = in_space(x + step, y) - here,
                      north = in_space(x, y + step) - here;
      // The axes of Tissot's ellipse.
      const double mean = (dot(east, east) + dot(north, north)) / 2,
                   spread = std::hypot(dot(east, east) - mean, dot(east, north));
      for (const double scale : {step / std::sqrt(mean + spread), step / std::sqrt(mean - spread)})
        worst = std::abs(scale - 1) > std::abs(worst - 1) ? scale : worst;
    }
  return worst;
}

bool convert_heights(const std::string &wkt, const std::string &other, Feature::Path &points) {
  const Session session;
  const OGRSpatialReference from = system_of(wkt), to = system_of(other);
  OGRCoordinateTransformationOptions options;
  options.SetBallparkAllowed(false); // which would take the two datums for one
  const std::unique_ptr<OGRCoordinateTransformation> way(
      OGRCreateCoordinateTransformation(&from, &to, options));
  return way && std::ranges::all_of(points, [&](Vector<3> &point) {
           Vector<3> moved = point;
           return way->Transform(1, &moved[0], &moved[1], &point[2]) != 0;
         });
}

double distance_between_systems(const std::string &wkt, const std::string &other,
                                const Extent &extent) {
  const Session session;
  OGRSpatialReference from = system_of(wkt), to = system_of(other);
  from.DemoteTo2D(nullptr);
  to.DemoteTo2D(nullptr);
  if (from.IsSame(&to) != 0)
    return 0;
  const std::unique_ptr<OGRCoordinateTransformation> way(
      OGRCreateCoordinateTransformation(&from, &to));
  double farthest = 0;
  for (const double x : {extent.lower[0], extent.upper[0]})
    for (const double y : {extent.lower[1], extent.upper[1]}) {
      Point<2> moved = {{x, y}};
      if (!way || way->Transform(1, &moved[0], &moved[1]) == 0)
        return std::numeric_limits<double>::infinity();
      farthest = std::max(farthest, std::hypot(moved[0] - x, moved[1] - y));
    }
  return farthest;
}

} // namespace viscoflume::internal
