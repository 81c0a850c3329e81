#pragma once

// A formula as a row of names, numbers and operators.

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

namespace viscoflume::internal {

using Tokens = std::span<const std::string_view>;

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

inline bool is_name_character(char c) {
  return is_digit(c) || c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

inline bool is_one_of(std::string_view token, std::initializer_list<std::string_view> choices) {
  return std::find(choices.begin(), choices.end(), token) != choices.end();
}

std::vector<std::string_view> tokens_of(std::string_view text);

/// Writes if(c, a, b) as (c ? a : b), of which only the branch that is taken is evaluated. A
/// condition that is no comparison is rounded.
std::vector<std::string_view> without_ifs(const std::vector<std::string_view> &tokens);

} // namespace viscoflume::internal
