#pragma once

// Numbers as text, whatever the locale.

#include <viscoflume/physics/state.h>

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

/// The name of component i of a state, as in the output files.
template <int dim>
std::string field_name(int i) {
  constexpr std::array in_1d = {"h", "u", "sigma_xx", "sigma_zz"};
  constexpr std::array in_2d = {"h", "u", "v", "sigma_xx", "sigma_xy", "sigma_yy", "sigma_zz"};
  return dim == 1 ? in_1d.at(i) : in_2d.at(i);
}

/// The first n_fields components of a state, for a message.
template <int dim>
std::string describe(const State<dim> &state, int n_fields = State<dim>::n_components) {
  std::string text;
  for (int i = 0; i < n_fields; ++i)
    text += (i == 0 ? "" : ", ") + field_name<dim>(i) + " = " + rounded(state[i]);
  return text;
}

} // namespace viscoflume::internal
