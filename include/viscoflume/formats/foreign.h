#pragma once

#include <filesystem>

namespace viscoflume::internal {

/// Throws an InputError that says what a file is and how to convert it, if its first bytes or its
/// name show a format that users bring and we do not read.
void refuse_foreign_format(const std::filesystem::path &file, std::string_view start);

} // namespace viscoflume::internal
