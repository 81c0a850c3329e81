#pragma once

// Tables, rasters and shapes in any of the formats of doc/input.md and doc/terrain.md. The root
// reads them for all ranks. All is collective, and throws InputError.

#include <viscoflume/formats/gdal.h>
#include <viscoflume/formats/table_file.h>
#include <viscoflume/mesh/ranks.h>

namespace viscoflume::internal {

/// As DataFile::of(), but brackets belong to the name of a file that has them.
DataFile find_file(std::string_view text, const Ranks &ranks);

// By the first bytes of a file. What is neither holds shapes.
bool is_table(const DataFile &file, const Ranks &ranks);
bool is_raster(const DataFile &file, const Ranks &ranks);

TableFile read_table(const DataFile &file, ValueKind kind, const Ranks &ranks);

/// At least the pixels that a window needs; without one, all.
Raster read_raster(const DataFile &file, const std::optional<Extent> &window, RasterUse use,
                   const Ranks &ranks);

FeatureFile read_features(const DataFile &file, FeatureKind shape, const Ranks &ranks);

} // namespace viscoflume::internal
