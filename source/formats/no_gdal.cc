// In place of gdal/, in a build without GDAL.

#include <viscoflume/errors.h>
#include <viscoflume/formats/gdal.h>

namespace viscoflume::internal {

const bool has_gdal = false;

namespace {

[[noreturn]] void refuse(const std::filesystem::path &file) {
  throw InputError(file.string() + ": this format needs GDAL, which this build lacks\n  Install "
                                   "libgdal-dev and build again. ASCII grids are read without it.");
}

} // namespace

Raster read_with_gdal(const DataFile &file, const std::optional<Extent> & /*window*/,
                      RasterUse /*use*/) {
  refuse(file.path);
}

bool means_raster_of_geopackage(const DataFile &file) {
  refuse(file.path);
}

FeatureFile read_features_with_gdal(const DataFile &file, const std::string & /*geojson*/,
                                    FeatureKind /*shape*/) {
  refuse(file.path);
}

void write_geotiff(const std::filesystem::path &file, const Lattice & /*pixels*/,
                   const std::string & /*system*/, std::vector<Band> & /*bands*/) {
  refuse(file);
}

std::string system_of_prj(const std::string &text) {
  return text.starts_with("GEOGC") ? text : "";
}

SystemFacts facts_of_system(const std::string & /*wkt*/) {
  return {"longitude and latitude", true};
}

std::string without_heights(const std::string &wkt) {
  return wkt;
}

double worst_scale(const std::string & /*wkt*/, const Extent & /*extent*/) {
  return 1;
}

bool convert_heights(const std::string & /*wkt*/, const std::string & /*other*/,
                     Feature::Path & /*points*/) {
  return false;
}

double distance_between_systems(const std::string &wkt, const std::string &other,
                                const Extent & /*extent*/) {
  return wkt == other ? 0 : std::numeric_limits<double>::infinity();
}

} // namespace viscoflume::internal
