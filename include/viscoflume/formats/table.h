#pragma once

#include <array>
#include <optional>
#include <vector>

namespace viscoflume::internal {

/// A profile z(x) or a series in time.
class Table {
public:
  /// At least two rows, whose x rises. Between them it is linear, or else `in_steps`: each value
  /// then holds until the next row.
  Table(std::vector<double> positions, std::vector<double> values, std::size_t line, bool in_steps)
      : x(std::move(positions)), z(std::move(values)), first_row(line), is_stepped(in_steps) {}

  /// Multiplies every x and every z by a positive factor.
  void scale(double of_x, double of_z);

  /// Adds to every x.
  void shift(double offset);

  /// The line of its file at which the numbers start.
  std::size_t first_line() const { return first_row; }
  double first_x() const { return x.front(); }
  double last_x() const { return x.back(); }
  double operator()(double position) const;

  /// The exact mean between two positions.
  double mean(double a, double b) const;

  /// The least and the greatest value between two positions.
  std::array<double, 2> range(double a, double b) const;

  const std::vector<double> &positions() const { return x; }

  /// Up to rounding.
  bool covers(double position) const;

  /// The x of a middle one of the rows that lie between two positions, by more than rounding.
  std::optional<double> row_between(double a, double b) const;

private:
  std::vector<double> x, z;
  std::size_t first_row;
  bool is_stepped;
};

} // namespace viscoflume::internal
