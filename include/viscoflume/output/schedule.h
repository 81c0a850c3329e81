#pragma once

#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>

#include <cmath>

namespace viscoflume::internal {

/// The first multiple of an interval after `time`.
inline double next_multiple(double interval, double time) {
  // In decimal, so that the third tenth is 0.3, as a run that ends there has it.
  return *to_number(rounded((std::floor(time / interval + 1e-9) + 1) * interval, 15));
}

/// The same, or the end if that comes first or the interval is 0.
inline double next_multiple(double interval, double time, double end) {
  const double next = interval == 0 ? end : next_multiple(interval, time);
  return next < end - 1e-9 * interval ? next : end;
}

/// Calls visit(time, share of the way) for each multiple of an interval in (start, end].
template <typename Visit>
void for_multiples(double interval, double start, double end, const Visit &visit) {
  if (std::floor(start / interval + 1e-9) == std::floor(end / interval + 1e-9))
    return;
  const double last = (std::floor(end / interval + 1e-9) + 0.5) * interval;
  for (double time = next_multiple(interval, start); time < last;
       time = next_multiple(interval, time + interval / 2))
    visit(time, std::min((time - start) / (end - start), 1.0));
}

} // namespace viscoflume::internal
