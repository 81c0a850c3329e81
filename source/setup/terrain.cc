#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/terrain.h>

namespace viscoflume::internal {

namespace {

/// A ridge counts from this share of the relief. Below it, all real terrain has some.
constexpr double least_ridge = 0.02;

double relief_of(const std::vector<double> &heights) {
  double low = Extent::far, high = -Extent::far;
  for (const double height : heights)
    if (!std::isnan(height)) {
      low = std::min(low, height);
      high = std::max(high, height);
    }
  return std::max(high - low, 0.0);
}

/// The tallest of the ridges that lose over half their height.
class WorstRidge {
public:
  explicit WorstRidge(double relief) : height(least_ridge * relief) {}

  /// `before` and `after` are the heights a cell away, and mean() that of a cell around the top.
  template <typename MeanHeight, typename Place>
  void see(double top, double before, double after, const MeanHeight &mean, const Place &place) {
    const double base = std::max(before, after);
    if (std::isnan(before + after) || !(top - base > height))
      return;
    if (const double left = mean(base) - base; left < (top - base) / 2) {
      height = top - base;
      text = "the ridge at " + place() + " is " + rounded(height, 3) +
             " high, but the cells keep only " + rounded(std::max(left, 0.0), 3) +
             " of that. If it holds the flow back, make them smaller";
    }
  }

  std::optional<std::string> text;

private:
  double height;
};

} // namespace

std::optional<std::string> lost_ridge(const Table &table, double lower, double upper,
                                      double width) {
  std::vector<double> heights;
  for (const double x : table.positions())
    heights.push_back(table(std::clamp(x, lower, upper)));
  WorstRidge worst(relief_of(heights));
  for (const double x : table.positions())
    if (x > lower && x < upper)
      worst.see(
          table(x), table(std::max(x - width, lower)), table(std::min(x + width, upper)),
          [&](double) {
            return table.mean(std::max(x - width / 2, lower), std::min(x + width / 2, upper));
          },
          [&] { return describe(Point<1>{{x}}); });
  return worst.text;
}

std::optional<std::string> lost_ridge(const Raster &raster, const Extent &extent, double width) {
  WorstRidge worst(relief_of(raster.values));
  const Lattice &pixels = raster.pixels;
  const std::array<std::ptrdiff_t, 2> count = {std::ptrdiff_t(pixels.count[0]),
                                               std::ptrdiff_t(pixels.count[1])};
  for (int d = 0; d < 2; ++d) {
    const auto reach = std::ptrdiff_t(std::min(width / pixels.spacing[d], double(count[d])));
    for (std::ptrdiff_t line = 0; reach > 2 && line < count[1 - d]; ++line)
      for (std::ptrdiff_t i = 0; i < count[d]; ++i) {
        const auto at = [&](std::ptrdiff_t along, std::ptrdiff_t aside = 0) {
          along = std::clamp<std::ptrdiff_t>(along, 0, count[d] - 1);
          return d == 0 ? raster.pixel(along, line + aside) : raster.pixel(line + aside, along);
        };
        const Point<2> place = d == 0 ? pixels.point(double(i) + 0.5, double(line) + 0.5)
                                      : pixels.point(double(line) + 0.5, double(i) + 0.5);
        const auto mean = [&](double base) {
          const bool is_inside = place[0] > extent.lower[0] && place[0] < extent.upper[0] &&
                                 place[1] > extent.lower[1] && place[1] < extent.upper[1];
          const auto goes_on = [&](std::ptrdiff_t aside) {
            return !(std::max({at(i - 1, aside), at(i, aside), at(i + 1, aside)}) <
                     (base + at(i)) / 2);
          };
          if (!is_inside || !goes_on(-1) || !goes_on(1)) // a spike holds nothing back
            return at(i);
          double sum = 0;
          for (std::ptrdiff_t k = 0; k < reach; ++k)
            sum += at(i + k - reach / 2);
          return sum / double(reach);
        };
        worst.see(at(i), at(i - reach), at(i + reach), mean, [&] { return describe(place); });
      }
  }
  return worst.text;
}

std::optional<std::string> suspected_collar(const Raster &raster) {
  double floor = Extent::far;
  for (const double height : raster.values)
    floor = height < floor ? height : floor;
  std::vector<double> cliffs; // the steps up from that floor
  double all_steps = 0, n_steps = 0, n_uneven = 0, n_at_edge = 0;
  Point<2> place;
  for (std::ptrdiff_t j = 0; j < std::ptrdiff_t(raster.pixels.count[1]); ++j)
    for (std::ptrdiff_t i = 0; i < std::ptrdiff_t(raster.pixels.count[0]); ++i)
      for (const double other : {raster.pixel(i - 1, j), raster.pixel(i + 1, j),
                                 raster.pixel(i, j - 1), raster.pixel(i, j + 1)})
        if (const double own = raster.pixel(i, j); own == floor && other > floor) {
          cliffs.push_back(other - floor);
          place = raster.pixels.point(double(i) + 0.5, double(j) + 0.5);
        } else if (own == floor) {
          n_at_edge += std::isnan(other) ? 1 : 0;
        } else if (own > floor && other > floor) {
          all_steps += std::abs(other - own);
          n_steps += 1;
          n_uneven += other != own ? 1 : 0;
        }
  // Blocks on a level floor are a flume, and no terrain.
  constexpr double least_uneven = 0.05, least_ratio = 10, fewest_at_edge = 4;
  if (cliffs.empty() || n_at_edge < fewest_at_edge || n_uneven <= least_uneven * n_steps)
    return std::nullopt;
  const auto median = cliffs.begin() + std::ssize(cliffs) / 2;
  std::ranges::nth_element(cliffs, median);
  if (*median < least_ratio * all_steps / n_steps)
    return std::nullopt;
  return raster.file + " has a flat collar at " + rounded(floor) + ", about " +
         rounded(*median, 3) + " below the terrain beside it, as at " + describe(place) +
         ". The flow will drain into that trench. If it is no real ground, mark it with "
         "gdal_translate -a_nodata " +
         rounded(floor) + ", or give gdalwarp -dstnodata";
}

std::optional<std::string> suspected_degrees(const Raster &raster) {
  const auto &[lower, upper] = raster.whole;
  const double size = std::max(upper[0] - lower[0], upper[1] - lower[1]);
  const bool far_for_a_laboratory = std::hypot(lower[0], lower[1]) > 10 * size;
  if (!raster.system.empty() || !fits_on_globe(raster.whole) || raster.pixels.spacing[0] > 0.1 ||
      !(far_for_a_laboratory || relief_of(raster.values) > 2 * size))
    return std::nullopt;
  return raster.file + " seems to be in degrees. If it is, the results mean nothing: project it "
                       "into metres, with gdalwarp -r bilinear";
}

} // namespace viscoflume::internal
