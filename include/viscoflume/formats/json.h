#pragma once

#include <string>
#include <vector>

namespace viscoflume::internal {

/// Names, and their values as JSON.
using JsonMembers = std::vector<std::pair<std::string, std::string>>;

std::string json_string(const std::string &bytes);

/// null if it is not finite.
std::string json_number(double x);

std::string json_object(const JsonMembers &members, const std::string &indent = "");

} // namespace viscoflume::internal
