#pragma once

#include <viscoflume/formats/text.h>

#include <cmath>

namespace viscoflume::testing {

/// The rows of a CSV file of numbers, without its header.
inline std::vector<std::vector<double>> read_rows(const std::filesystem::path &file) {
  const std::string contents = internal::read_bytes(file, 1U << 26U);
  std::string_view text = contents;
  internal::take_line(text);
  std::vector<std::vector<double>> rows;
  while (!text.empty()) {
    rows.emplace_back();
    for (const std::string_view field : internal::split(internal::take_line(text), ','))
      rows.back().push_back(field == "nan" ? std::nan("") : internal::to_number(field).value());
  }
  return rows;
}

} // namespace viscoflume::testing
