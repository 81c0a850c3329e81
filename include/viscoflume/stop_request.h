#pragma once

#include <array>
#include <atomic>
#include <csignal>

namespace viscoflume::internal {

/// Those on which a run writes a checkpoint before it stops.
inline constexpr std::array stop_signals = {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU};

/// Whether one run is to stop: because it was asked to, or by request_stop(). That reaches every
/// run that is alive, and if none heeds it, the next.
class StopRequest {
public:
  StopRequest();

  /// Safe in a signal handler.
  void raise() noexcept { own = true; }

  /// Whether there has been one since the last call.
  bool take();

private:
  std::atomic<bool> own = false;
  unsigned n_seen;
};

} // namespace viscoflume::internal
