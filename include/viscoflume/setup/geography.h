#pragma once

#include <viscoflume/formats/geodata.h>

namespace viscoflume::internal {

/// What the files of a problem say of where it lies.
struct Geography {
  std::string system, file_of_system; ///< WKT, if any file has one
  std::optional<Lattice> pixels;      ///< of the bed
  std::vector<std::string> warnings;

  /// Throws InputError if a file is in degrees, or in another system than one before it.
  void admit(const std::string &file, const std::string &its_system);
};

} // namespace viscoflume::internal
