#include <viscoflume/run_options.h>
#include <viscoflume/stop_request.h>

#include <utility>

namespace viscoflume {

namespace {
// A signal comes to the process, and so these are all that its runs share.
std::atomic<unsigned> n_requests = 0, n_heeded = 0;
} // namespace

void request_stop() noexcept {
  ++n_requests;
}

namespace internal {

StopRequest::StopRequest() : n_seen(n_heeded) {}

bool StopRequest::take() {
  const unsigned count = n_requests;
  const bool of_all = std::exchange(n_seen, count) != count;
  if (of_all)
    n_heeded = count;
  return own.exchange(false) || of_all;
}

} // namespace internal
} // namespace viscoflume
