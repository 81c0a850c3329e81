#include <viscoflume/output/ending.h>

#include <algorithm>
#include <utility>

namespace viscoflume::internal {

bool Ending::has_come(double time, double end_time, double energy, double stop_below,
                      const std::function<bool()> &may_end,
                      const std::function<PeakFigures()> &measure) {
  if (energy > peak_energy) {
    peak_energy = energy;
    peak_time = time;
  }
  if (energy > stop_below * peak_energy || !may_end()) {
    look_time = 0;
    return false;
  }
  // The time since the peak is the flow's own scale. A swing has much of its energy back after this
  // share of it.
  constexpr double wait = 0.25;
  if (look_time > 0 && time - look_time < wait * (look_time - peak_time))
    return false;

  // A flow that dies down adds to them no faster from here on than since the last look.
  constexpr double most_change = 0.01;
  const PeakFigures before = std::exchange(figures, measure());
  const double since = std::exchange(look_time, time);
  return since > 0 && std::ranges::equal(figures, before, [&](double now, double then) {
           return (now - then) * (end_time - time) <= most_change * now * (time - since);
         });
}

} // namespace viscoflume::internal
