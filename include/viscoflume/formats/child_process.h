#pragma once

#include <functional>
#include <optional>
#include <string>

namespace viscoflume::internal {

/// Runs `work` in a silent child process, and returns its text; or nothing if it crashed, threw,
/// or used more than the given processor time.
std::optional<std::string> run_in_child_process(const std::function<std::string()> &work,
                                                unsigned most_seconds);

} // namespace viscoflume::internal
