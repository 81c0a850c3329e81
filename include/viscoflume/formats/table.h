#pragma once

#include <optional>

#include <vector>

namespace viscoflume::internal {

/// A profile z(x) or a series in time, linear between its rows.
class Table {
public:
  /// At least two rows, whose x rises.
  Table(std::vector<double> positions, std::vector<double> values, std::size_t line)
      : x(std::move(positions)), z(std::move(values)), first_row(line) {}

  /// Adds to every x.
  void shift(double offset);

  /// The line of its file at which the numbers start.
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
  std::size_t first_row;
};

} // namespace viscoflume::internal
