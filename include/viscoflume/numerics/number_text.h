#pragma once

// Numbers as text, whatever the locale.

#include <viscoflume/numerics/tuple.h>

#include <charconv>
#include <string>

namespace viscoflume::internal {

/// Appends the shortest text that reads back as exactly x.
inline void append_exact(std::string &text, double x) {
  std::array<char, 32> buffer;
  // Counts and other whole numbers read better as 100000 than as 1e+05.
  const bool whole = x > -1e15 && x < 1e15 && x == double(static_cast<long long>(x));
  char *const end = whole
                        ? std::to_chars(buffer.begin(), buffer.end(), static_cast<long long>(x)).ptr
                        : std::to_chars(buffer.begin(), buffer.end(), x).ptr;
  text.append(buffer.data(), end);
}

inline std::string exact(double x) {
  std::string text;
  append_exact(text, x);
  return text;
}

/// x for a message.
inline std::string rounded(double x, int digits = 6) {
  std::array<char, 32> buffer;
  return {buffer.data(),
          std::to_chars(buffer.begin(), buffer.end(), x, std::chars_format::general, digits).ptr};
}

/// A position for a message: "x = 1, y = 2".
template <int dim>
std::string describe(const Vector<dim> &point) {
  constexpr int digits = 10; // enough for map coordinates
  std::string text = "x = " + rounded(point[0], digits);
  if constexpr (dim == 2)
    text += ", y = " + rounded(point[1], digits);
  return text;
}

} // namespace viscoflume::internal
