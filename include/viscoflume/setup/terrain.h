#pragma once

#include <viscoflume/formats/table.h>
#include <viscoflume/setup/geography.h>

namespace viscoflume::internal {

/// The contents of Bed/File.
template <int dim>
using Survey = std::conditional_t<dim == 1, Table, Raster>;

// Warnings about a survey, or nothing.

/// If cells of this width take over half the height of a ridge between `lower` and `upper`.
std::optional<std::string> lost_ridge(const Table &table, double lower, double upper, double width);
std::optional<std::string> lost_ridge(const Raster &raster, const Extent &extent, double width);

/// If cells of this width see level treads and steps where the ground slopes, as in rounded
/// heights.
std::optional<std::string> suspected_terraces(const Table &table, double width);
std::optional<std::string> suspected_terraces(const Raster &raster, double width);

/// If it repeats the pixels of a coarser one, as resampling by the nearest neighbour does. It is
/// then given the means of that one over its own pixels.
std::optional<std::string> undo_repetition(Raster &raster);

/// If flat ground along its edge lies far below all beside it, as gdalwarp leaves where it is given
/// no marker.
std::optional<std::string> suspected_collar(const Raster &raster);

/// If a raster that names no coordinate system seems to be in degrees.
std::optional<std::string> suspected_degrees(const Raster &raster);

} // namespace viscoflume::internal
