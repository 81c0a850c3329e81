#pragma once

// The units that files declare. UDUNITS-2 knows their sizes.

#include <optional>
#include <string>

namespace viscoflume::internal {

struct Unit {
  enum class Kind { length, time, other };

  std::string name{};              ///< as the file writes it; empty if it declares none
  std::optional<double> in_si = 1; ///< its size; nothing if it is not known
  Kind kind = Kind::other;
};

/// The unit that a whole text names, such as "m³/s", "CFS" or "ft above datum".
Unit unit_called(std::string_view text);

enum class ColumnRole { argument, value };

/// The unit in a column's name, as in "Q (cfs)", "t/min" or "rain_mm_h". What stands in brackets is
/// taken for one even if it is not known.
Unit unit_in_name(std::string_view name, ColumnRole role);

} // namespace viscoflume::internal
