#include <viscoflume/errors.h>
#include <viscoflume/formats/markers.h>
#include <viscoflume/formats/raster.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/numerics/sums.h>

namespace viscoflume::internal {

namespace {

constexpr double slop = 1e-6; ///< in pixels: how far rounding may carry a point over an edge

/// A convex polygon: a quadrilateral, less what the four sides of a pixel cut off.
struct Piece {
  std::array<Vector<2>, 12> corners;
  std::size_t n = 0;

  /// The part on which sign × (coordinate d − limit) ≥ 0.
  Piece clipped(int d, double limit, double sign) const {
    Piece part;
    for (std::size_t i = 0; i < n && part.n + 2 <= corners.size(); ++i) {
      const Vector<2> &a = corners[i], &b = corners[(i + 1) % n];
      const double at_a = sign * (a[d] - limit), at_b = sign * (b[d] - limit);
      if (at_a >= 0)
        part.corners[part.n++] = a;
      if (at_a * at_b < 0)
        part.corners[part.n++] = a + at_a / (at_a - at_b) * (b - a);
    }
    return part;
  }

  /// Calls visit(part) for its parts between the lines of direction d that lie `width` apart.
  template <typename Visit>
  void for_strips(int d, double width, const Visit &visit) const {
    Extent extent;
    for (std::size_t i = 0; i < n; ++i)
      extent.add(corners[i]);
    for (double low = width * std::floor(extent.lower[d] / width); low < extent.upper[d];
         low += width)
      visit(clipped(d, low, 1).clipped(d, low + width, -1));
  }
};

/// Calls visit(place, area) with the centroid, in pixels, of each part that squares of `width`
/// pixels cut from a cell.
template <typename Visit>
void for_pieces(const Lattice &pixels, const Cell<2> &cell, double width, const Visit &visit) {
  Piece whole;
  for (const int c : {0, 1, 3, 2})
    whole.corners[whole.n++] = tabulate<Vector<2>>([&](int d) {
      const double place =
          pixels.coordinate(cell.centre, d) + cell.outline.corners[c][d] / pixels.spacing[d];
      return std::abs(place - std::round(place)) < slop / 100 ? std::round(place) : place;
    });
  whole.for_strips(1, width, [&](const Piece &strip) {
    strip.for_strips(0, width, [&](const Piece &piece) {
      Mean<Vector<2>> centroid;
      for (std::size_t i = 2; i < piece.n; ++i) {
        const Vector<2> a = piece.corners[i - 1] - piece.corners[0],
                        b = piece.corners[i] - piece.corners[0];
        centroid.add(a + b, std::abs(cross(a, b)) / 2);
      }
      if (centroid.weight() > 0)
        visit(piece.corners[0] + 1.0 / 3 * centroid.value(), centroid.weight());
    });
  });
}

/// The pixel that holds a place given in pixels, with the outer edges counted in.
std::array<std::ptrdiff_t, 2> pixel_at(const Lattice &pixels, const Vector<2> &place) {
  const auto index = [&](int d) {
    const auto n = double(pixels.count[d]);
    return place[d] > -slop && place[d] < n + slop
               ? std::ptrdiff_t(std::clamp(place[d], 0.0, n - 1))
               : -1;
  };
  return {index(0), index(1)};
}

Vector<2> place_of(const Lattice &pixels, const Point<2> &point) {
  return {{pixels.coordinate(point, 0), pixels.coordinate(point, 1)}};
}

double sharp_at(const Raster &raster, const Vector<2> &place, bool sloped) {
  const auto [i, j] = pixel_at(raster.pixels, place);
  const double own = raster.pixel(i, j);
  // The lesser of two slopes that agree; at an edge, those of the two steps inward.
  const auto slope = [&, i = i, j = j](std::ptrdiff_t di, std::ptrdiff_t dj) {
    const auto step = [&](std::ptrdiff_t k) {
      return raster.pixel(i + (k + 1) * di, j + (k + 1) * dj) -
             raster.pixel(i + k * di, j + k * dj);
    };
    const double behind = step(-1), ahead = step(0);
    const double a = std::isnan(behind) ? ahead : behind;
    const double b = std::isnan(behind) ? step(1) : std::isnan(ahead) ? step(-2) : ahead;
    return std::isnan(a) || a * b <= 0 ? 0 : std::abs(b) < std::abs(a) ? b : a;
  };
  return !sloped ? own
                 : own + slope(1, 0) * (place[0] - double(i) - 0.5) +
                       slope(0, 1) * (place[1] - double(j) - 0.5);
}

double nearest_value(const Raster &raster, const Vector<2> &place) {
  const auto i = std::ptrdiff_t(place[0]), j = std::ptrdiff_t(place[1]);
  const auto farthest = std::ptrdiff_t(std::max(raster.pixels.count[0], raster.pixels.count[1]));
  for (std::ptrdiff_t ring = 1; ring <= farthest; ++ring)
    for (std::ptrdiff_t k = 0; k <= ring; ++k)
      for (const std::ptrdiff_t a : {-ring, ring})
        for (const std::ptrdiff_t b : {-k, k})
          for (const double value : {raster.pixel(i + a, j + b), raster.pixel(i + b, j + a)})
            if (!std::isnan(value))
              return value;
  return not_a_number;
}

/// In a hole, the mean of what the lines through the pixels beside it would have there. If there
/// are none, those in turn are continued.
double continued_pixel(const Raster &raster, std::ptrdiff_t i, std::ptrdiff_t j, int reach) {
  if (reach == 0 || !std::isnan(raster.pixel(i, j)))
    return raster.pixel(i, j);
  Mean<Vector<1>> mean;
  for (int less = 0; less < reach && mean.weight() == 0; ++less)
    for (const auto &[di, dj] : {std::pair(1, 0), {-1, 0}, {0, 1}, {0, -1}})
      if (const double value = 2 * continued_pixel(raster, i + di, j + dj, less) -
                               continued_pixel(raster, i + 2 * di, j + 2 * dj, less);
          !std::isnan(value))
        mean.add({{value}}, 1);
  return mean.weight() > 0 ? mean.value()[0] : not_a_number;
}

/// Holes are filled from up to `reach` lines of pixels.
double smooth_at(const Raster &raster, const Vector<2> &place, int reach = 0) {
  std::array<std::array<std::ptrdiff_t, 2>, 2> index; // [direction][lower or upper]
  Vector<2> t;
  for (int d = 0; d < 2; ++d) {
    const auto n = double(raster.pixels.count[d]);
    const double position = place[d] - 0.5;
    const double lower = std::clamp(std::floor(position), 0.0, std::max(n - 2, 0.0));
    index[d] = {std::ptrdiff_t(lower), std::ptrdiff_t(std::min(lower + 1, n - 1))};
    t[d] = position - lower;
  }
  const auto corner = [&](int c) {
    return continued_pixel(raster, index[0][c % 2], index[1][c / 2], reach);
  };
  const double south = corner(0) + t[0] * (corner(1) - corner(0));
  const double north = corner(2) + t[0] * (corner(3) - corner(2));
  if (const double value = south + t[1] * (north - south); !std::isnan(value))
    return value;

  // Beside a hole, the pixels with data share the weight.
  double sum = 0, total = 0;
  bool on_data = false;
  for (int c = 0; c < 4; ++c)
    if (!std::isnan(corner(c))) {
      const double wx = std::clamp(c % 2 == 0 ? 1 - t[0] : t[0], 0.0, 1.0);
      const double wy = std::clamp(c / 2 == 0 ? 1 - t[1] : t[1], 0.0, 1.0);
      sum += wx * wy * corner(c);
      total += wx * wy;
      on_data |= std::min(wx, wy) >= 0.5 - slop;
    }
  return on_data ? sum / total : nearest_value(raster, place);
}

} // namespace

void Raster::blank_undeclared(std::vector<double> &numbers) {
  if (const auto marker = blank_markers(numbers, ValueKind::heights))
    cautions.push_back(file + " holds the value " + rounded(*marker, 8) +
                       ", which it does not declare as its marker. It is taken for no data");
}

double Raster::pixel(std::ptrdiff_t column, std::ptrdiff_t row) const {
  const auto &[n_columns, n_rows] = pixels.count;
  return std::size_t(column) < n_columns && std::size_t(row) < n_rows
             ? values[(n_rows - 1 - row) * n_columns + column]
             : not_a_number;
}

double Raster::smooth(const Point<2> &point) const {
  return smooth_at(*this, place_of(pixels, point));
}

double Raster::continued(const Point<2> &point) const {
  return smooth_at(*this, place_of(pixels, point), /*reach=*/2);
}

double Raster::sharp(const Point<2> &point, bool sloped) const {
  return sharp_at(*this, place_of(pixels, point), sloped);
}

bool Raster::is_inner(const Point<2> &point) const {
  const auto [i, j] = pixel_at(pixels, place_of(pixels, point));
  return !std::isnan(pixel(i - 1, j) + pixel(i + 1, j) + pixel(i, j - 1) + pixel(i, j + 1));
}

double Raster::mean(const Cell<2> &cell) const {
  const bool is_small = cell.outline.size() < 0.99 * pixels.spacing[0] * pixels.spacing[1];
  Mean<Vector<1>> sum;
  for_pieces(pixels, cell, is_small ? 0.5 : 1, [&](const Vector<2> &place, double area) {
    if (const double value = is_small ? smooth_at(*this, place) : sharp_at(*this, place, true);
        !std::isnan(value))
      sum.add({{value}}, area);
  });
  return sum.weight() > 0 ? sum.value()[0] : smooth(cell.centre);
}

double Raster::coverage(const Cell<2> &cell) const {
  Mean<Vector<1>> share;
  for_pieces(pixels, cell, 1, [&](const Vector<2> &place, double area) {
    share.add({{std::isnan(sharp_at(*this, place, false)) ? 0.0 : 1.0}}, area);
  });
  return share.value()[0];
}

void Raster::check_covers(const Point<2> &point) const {
  for (int d = 0; d < 2; ++d)
    if (const double margin = slop * pixels.spacing[d];
        !(point[d] >= whole.lower[d] - margin && point[d] <= whole.upper[d] + margin))
      throw InputError(file + ": the grid does not cover the mesh at " + describe(point) +
                       "\n  It spans " + (d == 0 ? "x" : "y") + " = " +
                       rounded(whole.lower[d], 10) + " to " + rounded(whole.upper[d], 10) + ".");
}

} // namespace viscoflume::internal
