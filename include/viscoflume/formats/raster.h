#pragma once

#include <viscoflume/mesh/box_index.h>

#include <string>

namespace viscoflume::internal {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Pixels with their edges along x and y, counted from the south-west.
struct Lattice {
  Point<2> corner;
  Vector<2> spacing;
  std::array<std::size_t, 2> count{};

  Point<2> point(double column, double row) const {
    return {{corner[0] + column * spacing[0], corner[1] + row * spacing[1]}};
  }
  Extent extent() const { return {corner, point(double(count[0]), double(count[1]))}; }

  /// In pixels from the corner.
  double coordinate(const Point<2> &p, int d) const { return (p[d] - corner[d]) / spacing[d]; }
};

/// A grid of values from a file, or the window of it that was needed.
struct Raster {
  std::string file;
  Lattice pixels;
  Extent whole;               ///< of the file
  std::vector<double> values; ///< from north to south; NaN where there are no data
  std::string system{};       ///< its coordinate system as WKT, if it has one
  std::vector<std::string> cautions{};
  std::string unit{}; ///< of the values, as the file names it

  /// Blanks the markers of missing data that the file did not declare, and notes them.
  void blank_undeclared(std::vector<double> &numbers);

  /// NaN outside too.
  double pixel(std::ptrdiff_t column, std::ptrdiff_t row) const;

  /// Bilinear between the centres of the pixels, and continued linearly over the outer half pixel.
  /// In a hole it is the nearest value.
  double smooth(const Point<2> &point) const;

  /// The same, but continued linearly toward a hole too, so that a slope stays what it is.
  double continued(const Point<2> &point) const;

  /// The value of the pixel at a point, plus its limited slopes if `sloped`. So a pixel keeps its
  /// mean, a plane stays one, and a step stays sharp. NaN where there are no data.
  double sharp(const Point<2> &point, bool sloped) const;

  /// Whether the pixel at a point has data on all four sides.
  bool is_inner(const Point<2> &point) const;

  /// Over the part of a cell that has data: of sharp(), or of smooth() if it is smaller than a
  /// pixel.
  double mean(const Cell<2> &cell) const;

  /// The share of a cell that has data.
  double coverage(const Cell<2> &cell) const;

  /// Throws InputError if a point lies outside the file's grid.
  void check_covers(const Point<2> &point) const;
};

/// Reads an ASCII grid of ESRI or GRASS from decoded text. Throws InputError.
Raster read_ascii_grid(std::string_view text, const std::string &file);

/// Whether decoded text starts like one.
bool is_ascii_grid(std::string_view text);

} // namespace viscoflume::internal
