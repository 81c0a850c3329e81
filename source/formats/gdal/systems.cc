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
  char *text = nullptr;
  system.exportToProj4(&text);
  const bool is_mercator = text != nullptr && std::string_view(text).starts_with("+proj=merc");
  CPLFree(text);
  const auto is_foreign = [](double metres) { return std::abs(metres - 1) > 1e-9; };
  if (const char *unit = nullptr; is_foreign(system.GetLinearUnits(&unit)) && unit != nullptr)
    facts.caution = "its unit is the " + as_utf8(unit) +
                    ", so Gravity, friction and heights must be in that unit too";
  else if (system.IsCompound() != 0 && is_foreign(system.GetTargetLinearUnits("VERT_CS", &unit)) &&
           unit != nullptr)
    facts.caution = "its heights are in the unit " + as_utf8(unit) +
                    ", and its plan in metres. Convert the heights, with gdal_translate -scale";
  else if (is_mercator)
    facts.caution = "Mercator's projection stretches lengths away from the equator";
  return facts;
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
