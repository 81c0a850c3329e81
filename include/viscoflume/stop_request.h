#pragma once

#include <atomic>

namespace viscoflume::internal {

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
