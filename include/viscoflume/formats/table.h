#pragma once

#include <optional>
#include <string>
#include <vector>

namespace viscoflume::internal {

/// A profile z(x) or a series in time, linear between its rows.
class Table {
public:
  /// Reads rows of x and z from decoded text; doc/input.md gives the forms. Throws InputError.
  Table(std::string_view text, const std::string &file);

  /// The line of the first row. Those above it were taken as titles.
  std::size_t first_line() const { return first_row; }
  double first_x() const { return x.front(); }
  double last_x() const { return x.back(); }
  double operator()(double position) const;

  /// The exact mean between two positions.
  double mean(double a, double b) const;

  const std::vector<double> &positions() const { return x; }

  /// Up to rounding.
  bool covers(double position) const;

  /// The x of a middle one of the rows that lie between two positions, by more than rounding.
  std::optional<double> row_between(double a, double b) const;

private:
  std::vector<double> x, z;
  std::size_t first_row = 0;
};

} // namespace viscoflume::internal
