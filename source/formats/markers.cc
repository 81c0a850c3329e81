#include <viscoflume/formats/markers.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace viscoflume::internal {

namespace {

bool is_usual_marker(double value, ValueKind kind) {
  const auto among = [&](std::initializer_list<double> markers) {
    return std::ranges::any_of(markers,
                               [&](double marker) { return float(value) == float(marker); });
  };
  if (!(std::abs(value) < 1e30))
    return !std::isnan(value);
  if (value > -99 && value < 999)
    return false;
  return among({-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -9999.999, -99999,
                -99999.9, -999999, -9999999, -32767, -32768, 32767, 65535, -2147483648.0}) ||
         (kind == ValueKind::series && among({-99, -99.9, -99.99, -777, -888, -7777, -8888, 999.9,
                                              999.99, 9999, 9999.9, 9999.99, 99999, 999999}));
}

} // namespace

std::optional<double> blank_markers(std::span<double> values, ValueKind kind) {
  double low = std::numeric_limits<double>::infinity(), high = -low;
  for (const double value : values)
    if (!std::isnan(value) && !is_usual_marker(value, kind)) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  const auto is_far = [&](double value) {
    if (low > high) // there is nothing else
      return value <= -999;
    return value < 0 ? low > value / 2 : high < value / 3;
  };
  std::optional<double> found;
  for (double &value : values)
    if (is_usual_marker(value, kind) && is_far(value)) {
      found = value;
      value = std::numeric_limits<double>::quiet_NaN();
    }
  return found;
}

} // namespace viscoflume::internal
