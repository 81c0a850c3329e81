#include <viscoflume/errors.h>
#include <viscoflume/formats/raster.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/numerics/number_text.h>

#include <map>

namespace viscoflume::internal {

namespace {

const std::vector<std::string> keys = {"ncols", "nrows", "xllcorner", "xllcenter", "yllcorner",
                                       "yllcenter", "cellsize", "dx", "dy", "nodata_value",
                                       // GRASS
                                       "cols", "rows", "west", "south", "east", "north", "null",
                                       "multiplier", "type"};

std::optional<double> number_or_nan(std::string_view word) {
  if (const auto value = to_number_with_comma(word))
    return value;
  const std::string lower = lower_case(word);
  return lower == "nan" || lower == "-nan" || word == "*" ? std::optional(not_a_number)
                                                          : std::nullopt;
}

/// Removes the first word of a line of the header, with any colon after it.
std::string take_key(std::string_view &line) {
  line = trim(line);
  std::string key = lower_case(line.substr(0, line.find_first_of(" \t:")));
  line = trim(line.substr(key.size()));
  if (line.starts_with(':'))
    line.remove_prefix(1);
  if (key.ends_with("centre"))
    key.replace(key.size() - 2, 2, "er");
  return key;
}

using Header = std::map<std::string, double>;

/// The marker of missing data may be any word.
Header take_header(std::string_view &text, std::size_t &line, const std::string &file,
                   std::string &marker_word) {
  Header header;
  for (; !text.empty(); take_line(text), ++line) {
    std::string_view next = text, words = take_line(next);
    const std::string key = take_key(words);
    if (number_or_nan(key) || (!key.empty() && key == marker_word))
      break;
    if (key.empty() || key == "type")
      continue;
    const std::string place = file + ":" + std::to_string(line) + ": ";
    if (std::find(keys.begin(), keys.end(), key) == keys.end())
      throw InputError(place + quote(key) + " is no keyword of an ESRI ASCII grid\n  " +
                       suggestion(key, keys));
    auto value = number_or_nan(trim(words));
    const bool names_marker = key == "nodata_value" || key == "null";
    if (std::string_view rest = words;
        names_marker && !value && !take_word(rest).empty() && trim(rest).empty()) {
      marker_word = lower_case(trim(words));
      value = not_a_number;
    }
    if (!value || (!names_marker && !(std::abs(*value) < 1e100)))
      throw InputError(place + key + " needs one number, not " + quote(trim(words)));
    if (!header.emplace(key, *value).second)
      throw InputError(place + key + " is given twice");
  }
  return header;
}

Lattice lattice_of(const Header &header, const std::string &file) {
  const auto one_of = [&](const std::string &usual, const std::string &other) {
    if (header.contains(usual) == (usual != other && header.contains(other)))
      throw InputError(file + ": the header needs " +
                       (usual == other ? "" : "either " + other + " or ") + usual);
    return header.at(header.contains(usual) ? usual : other);
  };
  const auto get = [&](const std::string &key) { return one_of(key, key); };
  const bool is_grass = header.contains("north") || header.contains("rows");
  Lattice pixels;
  for (int d = 0; d < 2; ++d) {
    const std::string axis = d == 0 ? "x" : "y", count_key = keys[d].substr(is_grass ? 1 : 0);
    const double n = get(count_key);
    if (!(n >= 1 && n <= 1e9 && n == std::floor(n)))
      throw InputError(file + ": " + count_key + " = " + exact(n) +
                       " is not a count from 1 to 1e9");
    pixels.count[d] = static_cast<std::size_t>(n);
    pixels.corner[d] =
        is_grass ? get(d == 0 ? "west" : "south") : one_of(axis + "llcorner", axis + "llcenter");
    pixels.spacing[d] = is_grass ? (get(d == 0 ? "east" : "north") - pixels.corner[d]) / n
                                 : one_of("cellsize", "d" + axis);
    if (!(pixels.spacing[d] > 1e-100))
      throw InputError(file + ": the cell size must be above 0");
    if (header.contains(axis + "llcenter"))
      pixels.corner[d] -= pixels.spacing[d] / 2;
  }
  return pixels;
}

/// Writers of single precision round the marker one way in the header, and another below it.
bool is_marker(double value, double marker) {
  const double rounding = std::abs(marker) > 1e30        ? 1e-5
                          : marker == std::round(marker) ? 0
                                                         : 1.2e-7;
  return value == marker || std::abs(value / marker - 1) < rounding;
}

} // namespace

bool is_ascii_grid(std::string_view text) {
  text = trim(text);
  std::string_view line = take_line(text);
  const std::string key = take_key(line);
  return std::find(keys.begin(), keys.end(), key) != keys.end() &&
         (number_or_nan(trim(line)) || key == "nodata_value" || key == "null");
}

Raster read_ascii_grid(std::string_view text, const std::string &file) {
  std::size_t line = 1;
  std::string marker_word;
  Header header = take_header(text, line, file, marker_word);
  const Lattice pixels = lattice_of(header, file);
  header.emplace("null", -9999); // the default of ESRI's format
  const double no_data = header.emplace("nodata_value", header["null"]).first->second;
  const double multiplier = header.emplace("multiplier", 1).first->second;

  const std::size_t expected = pixels.count[0] * pixels.count[1];
  std::vector<double> heights;
  const std::string promise = "ncols and nrows promise " + std::to_string(expected) + " values";
  if (expected > text.size())
    throw InputError(file + ": " + promise + ", but the file is too short for them");
  heights.reserve(expected);
  for (; !text.empty(); ++line) {
    std::string_view words = take_line(text);
    for (std::string_view word = take_word(words); !word.empty(); word = take_word(words)) {
      auto value = number_or_nan(word);
      if (!value && lower_case(word) == marker_word)
        value = not_a_number;
      const bool missing = value && is_marker(*value, no_data);
      if (!value || (std::abs(*value) > 1e100 && !missing) || heights.size() == expected)
        throw InputError(file + ":" + std::to_string(line) + ": " +
                         (heights.size() == expected ? promise + ", but there are more"
                                                     : quote(word) + " is not a finite number"));
      heights.push_back(missing ? not_a_number : *value);
    }
  }
  if (heights.size() < expected)
    throw InputError(file + ": " + promise + ", but there are " + std::to_string(heights.size()));
  Raster raster{file, pixels, pixels.extent(), std::move(heights)};
  raster.blank_undeclared(raster.values);
  for (double &value : raster.values)
    value *= multiplier;
  return raster;
}

} // namespace viscoflume::internal
