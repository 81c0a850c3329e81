#pragma once

// Rasters and polygons in any of the formats of doc/terrain.md. The root reads them for all ranks.
// All is collective, and throws InputError.

#include <viscoflume/formats/gdal.h>
#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

enum class DataKind { table, raster, polygons };

/// By the first bytes of a file.
DataKind kind_of(const std::filesystem::path &file, const Ranks &ranks);

/// At least the pixels that a window needs; without one, all.
Raster read_raster(const std::filesystem::path &file, const std::optional<Extent> &window,
                   const Ranks &ranks);

PolygonFile read_polygons(const std::filesystem::path &file, const Ranks &ranks);

} // namespace viscoflume::internal
