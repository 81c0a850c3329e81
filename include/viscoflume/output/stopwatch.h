#pragma once

#include <chrono>

namespace viscoflume::internal {

/// Adds the seconds of its life to a total.
class Stopwatch {
public:
  explicit Stopwatch(double &seconds) : total(seconds) {}
  Stopwatch(const Stopwatch &) = delete;
  Stopwatch &operator=(const Stopwatch &) = delete;
  ~Stopwatch() { total += std::chrono::duration<double>(Clock::now() - start).count(); }

private:
  using Clock = std::chrono::steady_clock;
  double &total;
  Clock::time_point start = Clock::now();
};

} // namespace viscoflume::internal
