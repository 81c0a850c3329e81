#pragma once

#include <viscoflume/parameters/settings.h>
#include <viscoflume/parameters.h>

namespace viscoflume::internal {

/// What the library, and not its users, may do with Parameters.
struct ParameterAccess {
  /// Sets "Section/Name" and records where the value came from. File names are taken from `base`.
  static void set(Parameters &parameters, const std::string &path, std::string_view value,
                  const std::string &origin, const std::filesystem::path &base = {});

  static Settings settings(const Parameters &parameters);
};

/// The page doc/parameters.md.
std::string parameter_manual();

} // namespace viscoflume::internal
