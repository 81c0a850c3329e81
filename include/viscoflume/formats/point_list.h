#pragma once

#include <viscoflume/formats/data_file.h>
#include <viscoflume/formats/features.h>

#include <cstdint>

namespace viscoflume::internal {

inline constexpr std::uintmax_t largest_point_list = 64U << 20U;

/// Named points from the decoded text of a CSV file; doc/outputs.md gives the forms. The file's
/// part is the column of their names. In 1D they have no y. Throws InputError.
FeatureFile read_point_list(std::string_view text, const DataFile &file, int dim);

} // namespace viscoflume::internal
