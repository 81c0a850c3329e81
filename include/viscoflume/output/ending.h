#pragma once

#include <array>
#include <functional>

namespace viscoflume::internal {

/// Sums and extremes of a run's peaks, none of them negative.
using PeakFigures = std::array<double, 15>;

/// Decides when Time/Stop below ends a run. A low kinetic energy is not enough: a mud creeps on for
/// long, and a slide rests for a moment where it turns.
struct Ending {
  /// `may_end` and `measure` are asked only once the energy is low.
  bool has_come(double time, double end_time, double energy, double stop_below,
                const std::function<bool()> &may_end, const std::function<PeakFigures()> &measure);

  double peak_energy = 0, peak_time = 0;
  double look_time = 0; ///< when it took the figures; 0 while the energy is high
  PeakFigures figures{};
};

} // namespace viscoflume::internal
