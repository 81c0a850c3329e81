#pragma once

#include <viscoflume/mesh/cell.h>

#include <string>
#include <vector>

namespace viscoflume::internal {

/// An ESRI ASCII grid of heights, bilinear between the centres of its pixels and continued linearly
/// over the outer half pixel. Its members throw InputError.
class Raster {
public:
  /// Reads decoded text.
  Raster(std::string_view text, std::string file);

  double operator()(const Point<2> &point) const;

  /// Refuses a cell that reaches past the grid, or that holds the centre of a pixel without data.
  void check_covers(const Cell<2> &cell) const;

private:
  void read_header(std::string_view &text, std::size_t &line);
  void read_heights(std::string_view text, std::size_t line);

  /// In pixels from the centre of the south-western one.
  double coordinate(const Point<2> &point, int d) const;
  double height(std::size_t column, std::size_t row) const;
  Point<2> pixel_centre(std::size_t column, std::size_t row) const;
  [[noreturn]] void refuse_hole(std::size_t column, std::size_t row) const;

  std::string file;
  std::array<std::size_t, 2> count{};
  Point<2> origin;
  Vector<2> spacing;
  Vector<2> origin_to_centre;  ///< in pixels: 1/2 with corner registration, else 0
  double no_data = -9999;      ///< the format's default
  std::vector<double> heights; ///< from north to south; NaN where there are no data
};

} // namespace viscoflume::internal
