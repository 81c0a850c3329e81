// Slopes that a file has turned into stairs, by rounding their heights or by repeating its pixels.

#include <viscoflume/numerics/number_text.h>
#include <viscoflume/setup/terrain.h>

#include <numeric>
#include <set>

namespace viscoflume::internal {

namespace {

double pixel_along(const Raster &raster, int d, std::size_t line, std::size_t i) {
  return raster.pixel(std::ptrdiff_t(d == 0 ? i : line), std::ptrdiff_t(d == 0 ? line : i));
}

/// Finds the treads along lines: level stretches between two steps that go the same way.
class Treads {
public:
  explicit Treads(double the_width) : width(the_width) {}

  template <typename Position, typename Height>
  void see_line(std::size_t n, const Position &x, const Height &z) {
    for (std::size_t first = 0, end = 1; end < n; ++end) {
      if (!std::isnan(z(end) - z(end - 1)))
        whole_length += x(end) - x(end - 1);
      if (z(end) == z(first))
        continue;
      const double before = first > 0 ? z(first) - z(first - 1) : 0, after = z(end) - z(first),
                   rise = std::min(std::abs(before), std::abs(after));
      // Smaller steps, over the width of a cell, are a roughness that all terrain has.
      constexpr double least_slope = 0.02;
      if (end > first + 1 && before * after > 0 && rise > least_slope * width &&
          x(end) - x(first) > 1.5 * width) {
        length += x(end) - x(first);
        rises.push_back(rise);
      }
      first = end;
    }
  }

  std::optional<std::string> warning() {
    constexpr double least_share = 0.1;
    constexpr std::size_t fewest = 8;
    if (rises.size() < fewest || length < least_share * whole_length)
      return std::nullopt;
    const auto median = rises.begin() + std::ssize(rises) / 2;
    std::ranges::nth_element(rises, median);
    return "the terrain is terraced: " + rounded(100 * length / whole_length, 2) +
           " % of it is level treads wider than the cells, between steps of about " +
           rounded(*median, 3) +
           ". They hold a flow back. If they come from rounded heights or repeated pixels, take "
           "cells of " +
           rounded(2 * length / double(rises.size()), 2) +
           " or more, or a survey with its decimals";
  }

private:
  double width, length = 0, whole_length = 0;
  std::vector<double> rises;
};

/// The pixels along a direction come in groups of `size`, and the first whole one starts at
/// `start`.
struct Groups {
  std::size_t size = 0, start = 0;
  bool looks_natural = false; ///< most groups differ from the next, and by many amounts
};

Groups groups_along(const Raster &raster, int d) {
  Groups groups;
  std::set<std::string> rises;
  constexpr std::size_t fewest_rises = 8;
  double n_changes = 0, n_pairs = 0;
  for (std::size_t line = 0; line < raster.pixels.count[1 - d] && groups.size != 1; ++line)
    for (std::size_t i = 1; i < raster.pixels.count[d]; ++i) {
      const double rise = pixel_along(raster, d, line, i) - pixel_along(raster, d, line, i - 1);
      n_pairs += std::isnan(rise) ? 0 : 1;
      if (!(std::abs(rise) > 0))
        continue;
      if (n_changes++ == 0)
        groups.start = i;
      groups.size = std::gcd(groups.size, std::max(i, groups.start) - std::min(i, groups.start));
      if (rises.size() < fewest_rises)
        rises.insert(rounded(rise, 3));
    }
  groups.looks_natural =
      rises.size() == fewest_rises && n_changes * double(groups.size) > n_pairs / 2;
  groups.start %= std::max<std::size_t>(groups.size, 1);
  return groups;
}

} // namespace

std::optional<std::string> suspected_terraces(const Table &table, double width) {
  const std::vector<double> &x = table.positions();
  std::vector<double> z(x.size());
  std::ranges::transform(x, z.begin(), std::cref(table));
  Treads treads(width);
  treads.see_line(
      x.size(), [&](std::size_t i) { return x[i]; }, [&](std::size_t i) { return z[i]; });
  return treads.warning();
}

std::optional<std::string> suspected_terraces(const Raster &raster, double width) {
  Treads treads(width);
  for (int d = 0; d < 2; ++d)
    for (std::size_t line = 0; line < raster.pixels.count[1 - d]; ++line)
      treads.see_line(
          raster.pixels.count[d],
          [&](std::size_t i) { return double(i) * raster.pixels.spacing[d]; },
          [&](std::size_t i) { return pixel_along(raster, d, line, i); });
  return treads.warning();
}

std::optional<std::string> undo_repetition(Raster &raster) {
  std::array groups = {groups_along(raster, 0), groups_along(raster, 1)};
  if (groups[0].size == 1 || groups[1].size == 1 ||
      !(groups[0].looks_natural || groups[1].looks_natural))
    return std::nullopt;

  const Lattice &fine = raster.pixels;
  Raster coarse{raster.file, fine, raster.whole, {}};
  std::array<std::size_t, 2> n_cut_off{};
  for (int d = 0; d < 2; ++d) {
    const std::size_t size = groups[d].size =
        groups[d].size > 0 ? groups[d].size : groups[1 - d].size;
    n_cut_off[d] = (size - groups[d].start % size) % size;
    coarse.pixels.corner[d] -= double(n_cut_off[d]) * fine.spacing[d];
    coarse.pixels.spacing[d] *= double(size);
    coarse.pixels.count[d] = (n_cut_off[d] + fine.count[d] + size - 1) / size;
  }
  // Calls visit(column, row, value) for the fine pixels that have data.
  const auto for_pixels = [&](const auto &visit) {
    for (std::size_t i = 0; i < raster.values.size(); ++i)
      if (!std::isnan(raster.values[i]))
        visit(i % fine.count[0], fine.count[1] - 1 - i / fine.count[0], raster.values[i]);
  };
  const auto [n_columns, n_rows] = coarse.pixels.count;
  coarse.values.assign(n_columns * n_rows, not_a_number);
  for_pixels(
      [&, width = n_columns, height = n_rows](std::size_t column, std::size_t row, double value) {
        coarse.values[(height - 1 - (row + n_cut_off[1]) / groups[1].size) * width +
                      (column + n_cut_off[0]) / groups[0].size] = value;
      });
  const Vector<2> half = 0.5 * fine.spacing;
  Cell<2> pixel{{}, {{{-1.0 * half, {{half[0], -half[1]}}, {{-half[0], half[1]}}, half}}}};
  for_pixels([&](std::size_t column, std::size_t row, double &value) {
    pixel.centre = fine.point(double(column) + 0.5, double(row) + 0.5);
    value = coarse.mean(pixel);
  });
  return raster.file +
         " repeats its pixels, as resampling by the nearest neighbour does, and is read as the "
         "raster of " +
         rounded(coarse.pixels.spacing[0]) +
         " that it came from. If its steps are real, write  as is  after its name";
}

} // namespace viscoflume::internal
