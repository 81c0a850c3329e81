#include <viscoflume/errors.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/formats/raster.h>
#include <viscoflume/formats/text.h>

#include <algorithm>
#include <limits>
#include <map>

namespace viscoflume::internal {

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double slop = 1e-6; ///< in pixels: how far rounding may carry a point over an edge

std::optional<double> number_or_nan(std::string_view word) {
  if (const auto value = to_number_with_comma(word))
    return value;
  const std::string lower = lower_case(word);
  return lower == "nan" || lower == "-nan" ? std::optional(not_a_number) : std::nullopt;
}

} // namespace

Raster::Raster(std::string_view text, std::string name) : file(std::move(name)) {
  std::size_t line = 1;
  read_header(text, line);
  read_heights(text, line);
}

void Raster::read_header(std::string_view &text, std::size_t &line) {
  const std::vector<std::string> keys = {"ncols",     "nrows",       "xllcorner", "xllcenter",
                                         "yllcorner", "yllcenter",   "cellsize",  "dx",
                                         "dy",        "nodata_value"};
  std::map<std::string, double> header;
  for (; !text.empty(); take_line(text), ++line) {
    std::string_view next = text, words = take_line(next);
    std::string key = lower_case(take_word(words));
    if (number_or_nan(key))
      break;
    if (key.empty())
      continue;
    if (key.ends_with("centre"))
      key.replace(key.size() - 2, 2, "er");
    const std::string place = file + ":" + std::to_string(line) + ": ";
    if (std::find(keys.begin(), keys.end(), key) == keys.end())
      throw InputError(place + quote(key) + " is no keyword of an ESRI ASCII grid\n  " +
                       suggestion(key, keys));
    const auto value = number_or_nan(trim(words));
    if (!value || (key != "nodata_value" && !std::isfinite(*value)))
      throw InputError(place + key + " needs one number, not " + quote(trim(words)));
    if (!header.emplace(key, *value).second)
      throw InputError(place + key + " is given twice");
  }

  const auto one_of = [&](const std::string &usual, const std::string &other) {
    if (header.contains(usual) == (usual != other && header.contains(other)))
      throw InputError(file + ": the header needs " +
                       (usual == other ? "" : "either " + other + " or ") + usual);
    return header.at(header.contains(usual) ? usual : other);
  };
  for (int d = 0; d < 2; ++d) {
    const std::string axis = d == 0 ? "x" : "y", &count_key = keys[d];
    const double n = one_of(count_key, count_key);
    if (!(n >= 1 && n <= 1e9 && n == std::floor(n)))
      throw InputError(file + ": " + count_key + " = " + exact(n) +
                       " is not a count from 1 to 1e9");
    count[d] = static_cast<std::size_t>(n);
    origin[d] = one_of(axis + "llcorner", axis + "llcenter");
    origin_to_centre[d] = header.contains(axis + "llcorner") ? 0.5 : 0;
    spacing[d] = one_of("cellsize", "d" + axis);
    if (!(spacing[d] > 0))
      throw InputError(file + ": the cell size must be above 0");
  }
  if (header.contains("nodata_value"))
    no_data = header.at("nodata_value");
}

void Raster::read_heights(std::string_view text, std::size_t line) {
  const std::size_t expected = count[0] * count[1];
  const std::string promise = "ncols and nrows promise " + std::to_string(expected) + " values";
  if (expected > text.size())
    throw InputError(file + ": " + promise + ", but the file is too short for them");
  heights.reserve(expected);
  for (; !text.empty(); ++line) {
    std::string_view words = take_line(text);
    for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) {
      const auto value = number_or_nan(word);
      // Writers of single precision round the marker one way in the header, another below it.
      const bool missing = value && (*value == no_data || (std::abs(no_data) > 1e30 &&
                                                           std::abs(*value / no_data - 1) < 1e-5));
      if (!value || (std::abs(*value) > 1e100 && !missing) || heights.size() == expected)
        throw InputError(file + ":" + std::to_string(line) + ": " +
                         (heights.size() == expected ? promise + ", but there are more"
                                                     : quote(word) + " is not a finite number"));
      heights.push_back(missing ? not_a_number : *value);
    }
  }
  if (heights.size() < expected)
    throw InputError(file + ": " + promise + ", but there are " + std::to_string(heights.size()));
}

double Raster::coordinate(const Point<2> &point, int d) const {
  return (point[d] - origin[d]) / spacing[d] - origin_to_centre[d];
}

double Raster::height(std::size_t column, std::size_t row) const {
  return heights[(count[1] - 1 - row) * count[0] + column];
}

Point<2> Raster::pixel_centre(std::size_t column, std::size_t row) const {
  return {{origin[0] + (double(column) + origin_to_centre[0]) * spacing[0],
           origin[1] + (double(row) + origin_to_centre[1]) * spacing[1]}};
}

void Raster::refuse_hole(std::size_t column, std::size_t row) const {
  throw InputError(file + ": there is a no-data value under the mesh at " +
                   describe(pixel_centre(column, row)) + " (row " + std::to_string(count[1] - row) +
                   ", column " + std::to_string(column + 1) + ")");
}

double Raster::operator()(const Point<2> &point) const {
  std::array<std::array<std::size_t, 2>, 2> index; // [direction][lower or upper]
  Vector<2> t;
  for (int d = 0; d < 2; ++d) {
    const double position = coordinate(point, d);
    const double lower = std::clamp(std::floor(position), 0.0, std::max(double(count[d]) - 2, 0.0));
    index[d] = {std::size_t(lower), std::min(std::size_t(lower) + 1, count[d] - 1)};
    t[d] = position - lower;
  }
  const auto corner = [&](int c) { return height(index[0][c % 2], index[1][c / 2]); };
  const double south = corner(0) + t[0] * (corner(1) - corner(0));
  const double north = corner(2) + t[0] * (corner(3) - corner(2));
  if (const double value = south + t[1] * (north - south); !std::isnan(value))
    return value;

  // Beside a hole, the pixels with data share the weight. In one, the mesh has no bed.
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
  if (!on_data)
    refuse_hole(index[0][t[0] < 0.5 ? 0 : 1], index[1][t[1] < 0.5 ? 0 : 1]);
  return sum / total;
}

void Raster::check_covers(const Cell<2> &cell) const {
  std::array<std::size_t, 2> first = count, last{};
  for (const Vector<2> &corner : cell.outline.corners)
    for (int d = 0; d < 2; ++d) {
      const double position = coordinate(cell.centre + corner, d), top = double(count[d]) - 1;
      if (!(position >= -0.5 - slop && position <= top + 0.5 + slop)) {
        const double start = origin[d] + (origin_to_centre[d] - 0.5) * spacing[d];
        throw InputError(file + ": the grid does not cover the mesh at " +
                         describe(cell.centre + corner) + "\n  It spans " + (d == 0 ? "x" : "y") +
                         " = " + rounded(start, 10) + " to " +
                         rounded(start + (top + 1) * spacing[d], 10) + ".");
      }
      const auto nearest = std::size_t(std::clamp(std::round(position), 0.0, top));
      first[d] = std::min(first[d], nearest);
      last[d] = std::max(last[d], nearest);
    }
  for (std::size_t row = first[1]; row <= last[1]; ++row)
    for (std::size_t column = first[0]; column <= last[0]; ++column)
      if (std::isnan(height(column, row)) && cell.touches(pixel_centre(column, row)))
        refuse_hole(column, row);
}

} // namespace viscoflume::internal
