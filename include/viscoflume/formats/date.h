#pragma once

// Dates and clock times, in the forms of doc/input.md.

#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

inline constexpr double seconds_a_day = 86400;

/// As it was written, and perhaps in no calendar.
struct Date {
  bool has_day = false;     ///< or it is a clock time alone
  bool order_known = true;  ///< or the month and the day may be swapped, as in 01/02/2024
  bool is_duration = false; ///< a time since the start, as in "2 days 07:15:00"
  int year = 1970, month = 1, day = 1;
  int hour = 0, minute = 0;
  double second = 0;
  std::optional<double> offset; ///< the seconds by which its zone is ahead of UTC
  std::string region;           ///< in place of that, as in europe/berlin

  /// Since 1970 began in its own zone. Nothing if there is no such day or time.
  std::optional<double> seconds() const;

  /// Those that its zone may have: none without a zone, and two while clocks are put back.
  std::vector<double> offsets() const;

  /// Takes a whole text as its zone, if it is one.
  bool read_zone(std::string_view text);
};

/// The whole text as a date, a clock time, or both. One of digits alone, such as 20230630, is as
/// likely a number.
std::optional<Date> to_date(std::string_view text);

/// A moment in the form of ISO 8601, from Date::seconds().
std::string date_text(double seconds, const std::optional<double> &zone);

} // namespace viscoflume::internal
