#include "session.h"

#include <cpl_json.h>

namespace viscoflume::internal {

namespace {

constexpr std::array<const char *, 3> shape_names = {"polygons", "lines", "points"};

/// Takes apart the geometries of one layer.
struct FeatureCollector {
  const std::string &file;
  FeatureKind shape;
  std::vector<Feature> &features;

  Vector<3> checked(const Vector<3> &point) const {
    if (!(norm(in_plan(point)) < 1e100))
      refuse(file, "a shape has a corner that is not finite");
    return point;
  }

  Feature::Path path_of(const OGRSimpleCurve &curve) const {
    Feature::Path path(curve.getNumPoints());
    for (int i = 0; i < curve.getNumPoints(); ++i)
      path[i] = checked({{curve.getX(i), curve.getY(i), curve.getZ(i)}});
    return path;
  }

  void add(const OGRGeometry &geometry) const {
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    if (geometry.IsEmpty() != 0)
      return;
    if (OGR_GT_IsNonLinear(type) != 0) {
      add(*std::unique_ptr<OGRGeometry>(geometry.getLinearGeometry()));
    } else if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
      for (const OGRGeometry *part : *geometry.toGeometryCollection())
        add(*part);
    } else if (type == wkbPolygon && shape != FeatureKind::point) { // as a line, it is its rings
      Feature &feature = features.emplace_back();
      for (const OGRLinearRing *ring : *geometry.toPolygon())
        feature.paths.push_back(path_of(*ring));
    } else if (type == wkbLineString && shape == FeatureKind::line) {
      features.push_back({{path_of(*geometry.toLineString())}});
    } else if (type == wkbPoint && shape == FeatureKind::point) {
      features.push_back({{{checked({{geometry.toPoint()->getX(), geometry.toPoint()->getY()}})}}});
    } else {
      refuse(file, std::string("it holds a ") + OGRGeometryTypeToName(type) + ", and " +
                       shape_names.at(int(shape)) + " are needed here" +
                       (shape == FeatureKind::polygon ? ". Buffer it into a polygon" : ""));
    }
  }
};

/// GDAL takes GeoJSON that names no system for degrees, whatever its numbers are.
bool names_its_system(const std::string &geojson) {
  CPLJSONDocument document;
  return geojson.find("\"crs\"") != std::string::npos && document.LoadMemory(geojson) &&
         document.GetRoot().GetObj("crs").GetType() == CPLJSONObject::Type::Object;
}

/// The one that the file's part names, or else the only one that fits; and the attribute that it
/// names.
std::pair<OGRLayer *, std::string> layer_for(GDALDataset &data, const DataFile &file,
                                             FeatureKind shape) {
  const auto names_of = [](const std::vector<OGRLayer *> &layers) {
    std::vector<std::string> names(layers.size());
    std::ranges::transform(layers, names.begin(),
                           [](OGRLayer *layer) { return as_utf8(layer->GetName()); });
    return names;
  };
  const auto has_attribute = [&](OGRLayer *layer) {
    return layer->GetLayerDefn()->GetFieldIndex(file.part.c_str()) >= 0;
  };
  std::vector<OGRLayer *> layers;
  for (OGRLayer *layer : data.GetLayers())
    if (layer->GetGeomType() != wkbNone)
      layers.push_back(layer);
  if (const auto [layer, attribute] = chosen_layer(file.part, names_of(layers));
      layer && EQUAL(data.GetDriverName(), "GPKG"))
    return {layers[*layer], has_attribute(layers[*layer]) ? file.part : attribute};
  if (layers.size() > 1)
    layers = layers_of(data, shape);
  if (std::ranges::any_of(layers, has_attribute))
    std::erase_if(layers, std::not_fn(has_attribute));
  if (layers.empty())
    refuse(file.path, std::string("it holds no ") + shape_names.at(int(shape)));
  if (layers.size() > 1)
    refuse_layers(file, names_of(layers));
  return {layers[0], file.part};
}

/// Many programs store numbers as text.
double number_in(const OGRFeature &feature, int field, const DataFile &file) {
  const std::string text = as_utf8(feature.GetFieldAsString(field));
  const bool is_real = feature.GetFieldDefnRef(field)->GetType() == OFTReal && !text.empty();
  const auto value = is_real ? feature.GetFieldAsDouble(field) : to_number_with_comma(text);
  if (!value || !(std::abs(*value) < 1e100))
    refuse(file.path, "feature " + std::to_string(feature.GetFID()) + " has " +
                          (text.empty() ? "nothing" : quote(text)) + " as its " + quote(file.part) +
                          ", where a number is needed");
  return *value;
}

} // namespace

FeatureFile read_features_with_gdal(const DataFile &file, const std::string &geojson,
                                    FeatureKind shape) {
  const Session session;
  const std::array<const char *, 3> binary = {"ESRI Shapefile", "GPKG", nullptr},
                                    text = {"GeoJSON", nullptr, nullptr};
  // The driver of GeoJSON takes the text itself in place of a name.
  const GDALDatasetUniquePtr data(GDALDataset::Open((geojson.empty() ? file.path : geojson).c_str(),
                                                    GDAL_OF_VECTOR,
                                                    (geojson.empty() ? binary : text).data()));
  if (!data)
    refuse(file.path,
           std::string("cannot read ") + shape_names.at(int(shape)) + " from it. " +
               (geojson.empty() ? "A shapefile needs its .shx and .dbf beside it. " : "") +
               last_error());
  const auto [chosen, attribute] = layer_for(*data, file, shape);
  OGRLayer &layer = *chosen;
  std::vector<std::string> attributes(layer.GetLayerDefn()->GetFieldCount());
  for (std::size_t i = 0; i < attributes.size(); ++i)
    attributes[i] = as_utf8(layer.GetLayerDefn()->GetFieldDefn(int(i))->GetNameRef());
  const std::optional<std::size_t> field =
      !attribute.empty()            ? find_part(attribute, attributes, file.path, "attribute")
      : shape == FeatureKind::point ? column_of_names(attributes)
                                    : std::nullopt;

  FeatureFile result;
  result.label = field ? attributes[*field] : "";
  if (const OGRSpatialReference *system = layer.GetSpatialRef();
      geojson.empty() || (system != nullptr && system->IsGeographic() == 0) ||
      names_its_system(geojson))
    result.system = wkt_of(system);
  CPLErrorReset();
  for (const auto &feature : layer) {
    const OGRGeometry *const geometry = feature->GetGeometryRef();
    const std::size_t n_before = result.features.size();
    if (geometry != nullptr)
      FeatureCollector{file.path, shape, result.features}.add(*geometry);
    if (result.features.size() == n_before && result.cautions.empty())
      result.cautions.push_back(file.path + ": feature " + std::to_string(feature->GetFID()) +
                                " has no shape. All such are passed over");
    for (Feature &part : std::span(result.features).subspan(n_before))
      if (field && shape == FeatureKind::point)
        part.name = as_utf8(feature->GetFieldAsString(int(*field)));
      else if (field)
        part.value = number_in(*feature, int(*field), file);
      else if (shape == FeatureKind::line && geometry->Is3D() == 0)
        refuse(
            file.path,
            "its lines have no z\n  Name the attribute that has their level in brackets. It has " +
                list_of_parts(attributes) + ".");
  }
  if (CPLGetLastErrorType() >= CE_Failure)
    refuse(file.path, "the file is damaged: " + last_error());
  if (result.features.empty())
    refuse(file.path, std::string("it holds no ") + shape_names.at(int(shape)));
  for (Feature &feature : result.features)
    for (Feature::Path &path : feature.paths)
      for (Vector<3> &point : path)
        point[2] = field ? feature.value : point[2];
  return result;
}

} // namespace viscoflume::internal
