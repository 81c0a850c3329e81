#pragma once

// Dates and clock times, in the forms of doc/input.md.

#include <optional>
#include <string>

namespace viscoflume::internal {

inline constexpr double seconds_a_day = 86400;

/// As it was written, and perhaps in no calendar.
struct Date {
  bool has_day = false;    ///< or it is a clock time alone
  bool order_known = true; ///< or the month and the day may be swapped, as in 01/02/2024
  int year = 1970, month = 1, day = 1;
  int hour = 0, minute = 0;
  double second = 0;
  std::optional<double> zone; ///< its seconds ahead of UTC

  /// Since 1970 began in its own zone. Nothing if there is no such day or time.
  std::optional<double> seconds() const;
};

/// The whole text as a date, a clock time, or both.
std::optional<Date> to_date(std::string_view text);

/// A moment in the form of ISO 8601, from Date::seconds().
std::string date_text(double seconds, const std::optional<double> &zone);

} // namespace viscoflume::internal
