#pragma once

// Plain values as the bytes that the machine holds them in.

#include <cstdint>
#include <cstring>
#include <string>

namespace viscoflume::internal {

template <typename Value>
void append_bytes(std::string &bytes, const Value &value) {
  bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
}

/// Removes a value from the front of enough bytes.
template <typename Value>
Value take_bytes(std::string_view &bytes) {
  Value value;
  std::memcpy(static_cast<void *>(&value), bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return value;
}

/// The CRC-32 of the bytes, which may follow others whose sum is given.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

} // namespace viscoflume::internal
