#pragma once

// The numbers that agencies write where a value is missing, and often forget to declare.

#include <optional>
#include <span>

namespace viscoflume::internal {

enum class ValueKind {
  heights,
  series ///< which has more markers, since −99 is a likely height but no likely discharge
};

/// Makes NaN of each usual marker that lies far outside all other values: a sea may well be 999 m
/// deep. Returns one of those that it found.
std::optional<double> blank_markers(std::span<double> values, ValueKind kind);

} // namespace viscoflume::internal
