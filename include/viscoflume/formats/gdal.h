#pragma once

// All that needs GDAL. It opens local files of a few formats, and follows no reference in them.

#include <viscoflume/formats/data_file.h>
#include <viscoflume/formats/features.h>
#include <viscoflume/formats/raster.h>

#include <filesystem>
#include <optional>

namespace viscoflume::internal {

/// Whether this build has GDAL. Without it all below throws, or knows no coordinate system.
extern const bool has_gdal;

enum class RasterUse { bed, data };

/// Reads the pixels that a window needs, or all. Throws InputError.
Raster read_with_gdal(const DataFile &file, const std::optional<Extent> &window, RasterUse use);

/// Or else polygons. Throws InputError if it could be either.
bool means_raster_of_geopackage(const DataFile &file);

/// `geojson` is the decoded text of a file that is one. Throws InputError.
FeatureFile read_features_with_gdal(const DataFile &file, const std::string &geojson,
                                    FeatureKind shape);

struct Band {
  std::string name;
  std::vector<float> values; ///< from north to south; NaN where there are no data
};

/// Throws RunError.
void write_geotiff(const std::filesystem::path &file, const Lattice &pixels,
                   const std::string &system, std::vector<Band> &bands);

/// The WKT of a .prj file's text; empty if it cannot be understood.
std::string system_of_prj(const std::string &text);

struct SystemFacts {
  std::string name;
  bool in_degrees = false;
  std::string plan_unit{}, height_unit{}; ///< the latter is empty if it says nothing of heights
  double metres_in_plan = 1, metres_in_height = 1; ///< the latter is negative for depths
};

SystemFacts facts_of_system(const std::string &wkt);

/// The same system, but silent on heights.
std::string without_heights(const std::string &wkt);

/// Among the directions at the corners of the extent, the ratio of a length on the map to that on
/// the ground which is farthest from 1.
double worst_scale(const std::string &wkt, const Extent &extent);

/// Takes the z of points from the vertical datum and unit of one system to those of another.
/// Returns false if PROJ knows no way.
bool convert_heights(const std::string &wkt, const std::string &other, Feature::Path &points);

/// How far apart the two put a place of the extent, at most; infinity if that cannot be found.
double distance_between_systems(const std::string &wkt, const std::string &other,
                                const Extent &extent);

} // namespace viscoflume::internal
