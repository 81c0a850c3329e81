#pragma once

#include <viscoflume/output/progress.h>

#include <chrono>

namespace viscoflume::internal {

/// Tells how far a run has come: one line that renews itself on a terminal, plain lines in a log.
class ProgressLine {
public:
  ProgressLine(bool enabled, double start_time, double end_time);
  ProgressLine(const ProgressLine &) = delete;
  ProgressLine &operator=(const ProgressLine &) = delete;
  ~ProgressLine();

  void show(const Progress &progress, std::uint64_t n_cells);

private:
  using Clock = std::chrono::steady_clock;

  bool enabled, on_terminal;
  double start_time, end_time;
  Clock::time_point start = Clock::now(), last_shown = start;
  int tenths_shown = 0;
};

} // namespace viscoflume::internal
