#pragma once

// Zones by the system's database. Names are in lower case, and offsets in seconds ahead of UTC.

#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

/// What an abbreviation such as aedt stood for in a year. CST, CDT and PST are those of the USA.
/// Nothing for any other that has several meanings.
std::optional<double> offset_of_abbreviation(std::string_view name, int year);

/// Those of a region such as europe/berlin, when its clocks show the given seconds since 1970: two,
/// in the order of time, while they are put back. None if there is no such region.
std::vector<double> offsets_of_region(std::string_view name, double local_seconds);

} // namespace viscoflume::internal
