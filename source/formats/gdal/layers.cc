// The layers of a GeoPackage.

#include "session.h"

namespace viscoflume::internal {

namespace {

GDALDatasetUniquePtr open_geopackage(const std::string &file) {
  const std::array<const char *, 2> format = {"GPKG", nullptr};
  GDALDatasetUniquePtr data(
      GDALDataset::Open(file.c_str(), GDAL_OF_VECTOR | GDAL_OF_RASTER, format.data()));
  if (!data)
    refuse(file, "this is no GeoPackage, or it is damaged. " + last_error());
  return data;
}

} // namespace

std::pair<std::optional<std::size_t>, std::string>
chosen_layer(const std::string &part, const std::vector<std::string> &layers) {
  const std::size_t slash = std::min(part.find('/'), part.size());
  for (std::size_t i = 0; i < layers.size(); ++i)
    if (fold(layers[i]) == fold(part.substr(0, slash)))
      return {i, std::string(trim(part.substr(std::min(slash + 1, part.size()))))};
  return {std::nullopt, part};
}

std::vector<std::string> rasters_in_geopackage(const std::string &file) {
  const GDALDatasetUniquePtr data = open_geopackage(file);
  std::vector<std::string> names;
  if (OGRLayer *const rows = data->ExecuteSQL("SELECT table_name FROM gpkg_contents WHERE "
                                              "data_type IN ('tiles', '2d-gridded-coverage')",
                                              nullptr, nullptr)) {
    for (const auto &row : *rows)
      names.push_back(as_utf8(row->GetFieldAsString(0)));
    data->ReleaseResultSet(rows);
  }
  return names;
}

std::vector<OGRLayer *> layers_of(GDALDataset &data, FeatureKind shape) {
  std::vector<OGRLayer *> fitting;
  for (OGRLayer *layer : data.GetLayers()) {
    const OGRwkbGeometryType type = wkbFlatten(layer->GetGeomType());
    const auto is = [&](OGRwkbGeometryType kind) {
      return OGR_GT_IsSubClassOf(type, kind) != 0 ||
             OGR_GT_IsSubClassOf(type, OGR_GT_GetCollection(kind)) != 0;
    };
    if (type == wkbUnknown || type == wkbGeometryCollection ||
        is(shape == FeatureKind::point  ? wkbPoint
           : shape == FeatureKind::line ? wkbCompoundCurve
                                        : wkbCurvePolygon) ||
        (shape == FeatureKind::line && is(wkbLineString)))
      fitting.push_back(layer);
  }
  return fitting.empty() && shape == FeatureKind::line ? layers_of(data, FeatureKind::polygon)
                                                       : fitting;
}

bool means_raster_of_geopackage(const DataFile &file) {
  const Session session;
  const std::vector<std::string> rasters = rasters_in_geopackage(file.path);
  const GDALDatasetUniquePtr data = open_geopackage(file.path);
  std::vector<std::string> layers = rasters;
  for (OGRLayer *layer : layers_of(*data, FeatureKind::polygon))
    layers.push_back(as_utf8(layer->GetName()));
  if (const auto layer = chosen_layer(file.part, layers).first)
    return *layer < rasters.size();
  if (!rasters.empty() && layers.size() > rasters.size() && file.part.empty())
    refuse_layers(file, layers);
  return !rasters.empty() && layers.size() == rasters.size();
}

void refuse_layers(const DataFile &file, const std::vector<std::string> &layers) {
  const std::string name = std::filesystem::path(file.path).filename().string();
  refuse(file.path, "it has several layers: " + list_of_parts(layers) + "\n  Choose one, as in  " +
                        name + "[" + layers[0] + "]  or, with its band or attribute,  " + name +
                        "[" + layers[0] + "/1].");
}

} // namespace viscoflume::internal
