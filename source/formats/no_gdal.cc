// In place of gdal.cc, in a build without GDAL.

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

Raster read_with_gdal(const std::filesystem::path &file, const std::optional<Extent> & /*window*/) {
  refuse(file);
}

PolygonFile read_polygons_with_gdal(const std::filesystem::path &file,
                                    const std::string & /*geojson*/) {
  refuse(file);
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

bool same_system(const std::string &wkt, const std::string &other) {
  return wkt == other;
}

} // namespace viscoflume::internal
