#pragma once

#include <viscoflume/parameters.h>
#include <viscoflume/parameters/settings.h>

namespace viscoflume::internal {

/// What the library, and not its users, may do with Parameters.
struct ParameterAccess {
  /// Sets "Section/Name" and records where the value came from. File names are taken from `base`.
  static void set(Parameters &parameters, const std::string &path, std::string_view value,
                  const std::string &origin, const std::filesystem::path &base = {});

  /// Whether the user has set the entry.
  static bool is_given(const Parameters &parameters, const std::string &path) {
    return parameters.given.contains(path);
  }

  /// Throws InputError if the entries do not go together.
  static Settings settings(const Parameters &parameters);
};

/// The page doc/parameters.md.
std::string parameter_manual();

} // namespace viscoflume::internal
