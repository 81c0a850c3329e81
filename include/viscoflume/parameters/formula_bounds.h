#pragma once

// What a formula can do over a whole stretch of place and time, by interval arithmetic.

#include <viscoflume/formats/table.h>

#include <functional>
#include <limits>
#include <string>

namespace viscoflume::internal {

/// Every value lies within these, which may be wider than they need be.
struct Bounds {
  double least = -std::numeric_limits<double>::infinity(),
         most = std::numeric_limits<double>::infinity();
  bool is_steady = true; ///< at each place it surely stays the same
};

struct BoundsOfNames {
  std::function<Bounds(const std::string &)> of_variable;
  std::function<const Table *(const std::string &)> table; ///< null for other functions
};

/// Of a formula that muParser has accepted.
Bounds bounds_of(std::string_view formula, const BoundsOfNames &names);

} // namespace viscoflume::internal
