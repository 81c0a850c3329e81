#pragma once

#include <viscoflume/parameters/entry.h>
#include <viscoflume/parameters/settings.h>

namespace viscoflume::internal {

/// Every parameter, bound to its place in the settings, and judged against their present values.
std::vector<Entry> parameter_table(Settings &settings);

/// The entry of that name in that section, in any letter case. Otherwise throws an InputError that
/// starts with `origin` and suggests the nearest.
const Entry &find_entry(const std::vector<Entry> &table, std::string_view section,
                        std::string_view name, std::string_view origin);

/// The same for the name of a section.
std::string find_section(const std::vector<Entry> &table, std::string_view name,
                         const std::string &origin);

} // namespace viscoflume::internal
