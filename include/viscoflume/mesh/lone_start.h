#pragma once

#include <string>

namespace viscoflume::internal {

/// Prepares Open MPI for a process that no launcher has started, and must outlive MPI. Such a
/// process would spend a third of a second on a daemon and on networks. Without the daemon all
/// share one temporary folder, which each removes from under the others; so this one gets its own.
class LoneStart {
public:
  LoneStart();
  LoneStart(const LoneStart &) = delete;
  LoneStart &operator=(const LoneStart &) = delete;
  ~LoneStart();

private:
  std::string folder;
};

} // namespace viscoflume::internal
