#pragma once

#include <viscoflume/output/product.h>

namespace viscoflume::internal {

/// Gauges and sections are known in their files by number. This lets a resumed run say when a
/// number has come to mean another place.
class Numbering {
public:
  /// `noun` is gauge or section, and each place its coordinates.
  Numbering(std::string noun, const std::vector<std::vector<double>> &places);

  /// The mark of a place in a checkpoint, whatever its number.
  const std::string &mark(std::size_t number) const { return marks[number]; }

  void save(OutputPosition &position) const;
  void compare(const OutputPosition &position, const Warn &warn) const;

private:
  std::string noun;
  std::vector<std::string> marks;
};

} // namespace viscoflume::internal
