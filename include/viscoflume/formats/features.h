#pragma once

#include <viscoflume/formats/delimited.h>
#include <viscoflume/numerics/tuple.h>

namespace viscoflume::internal {

enum class FeatureKind { polygon, line, point };

/// One shape of a GIS file.
struct Feature {
  using Path = std::vector<Vector<3>>;

  std::vector<Path> paths; ///< a polygon's outline and then its holes; one line; or one point
  double value = 1;        ///< of the chosen attribute, which is then also the z of its points

  std::string name{}; ///< of a point
};

inline Vector<2> in_plan(const Vector<3> &point) {
  return {{point[0], point[1]}};
}

struct FeatureFile {
  std::vector<Feature> features;
  std::string system{}; ///< as WKT, if it has one
  std::vector<std::string> cautions{};
  std::string label{}; ///< the name of the chosen attribute; in a list of points, of its x
};

/// The one among columns or attributes that is likeliest to name a point.
inline std::optional<std::size_t> column_of_names(const std::vector<std::string> &names) {
  for (const std::string_view choice : {"name", "label", "station", "gauge", "gage", "site", "id"})
    for (std::size_t c = 0; c < names.size(); ++c)
      if (without_unit(names[c]) == choice)
        return c;
  return std::nullopt;
}

} // namespace viscoflume::internal
