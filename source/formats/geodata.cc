#include <viscoflume/errors.h>
#include <viscoflume/formats/geodata.h>
#include <viscoflume/formats/text.h>

#include <fstream>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

enum class Format : char { text, ascii_grid, gdal_raster, geojson, gdal_polygons };

Format format_of(const fs::path &file) {
  std::error_code ignored;
  std::string start(1024, '\0');
  // This also keeps from GDAL the names that it would take for addresses or archives.
  if (!fs::is_regular_file(file, ignored))
    return Format::text;
  start.resize(std::ifstream(file, std::ios::binary)
                   .read(start.data(), std::streamsize(start.size()))
                   .gcount());
  using namespace std::string_view_literals;
  const std::string extension = lower_case(file.extension().string());
  for (const std::string_view magic :
       {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv, "DSBB"sv, "DSRB"sv})
    if (start.starts_with(magic))
      return Format::gdal_raster;
  if (start.starts_with("SQLite format 3") || start.starts_with("\0\0\x27\x0A"sv))
    return Format::gdal_polygons;
  if (extension == ".bil" || extension == ".flt" || extension == ".sdat")
    return Format::gdal_raster;
  try {
    const std::string text = decode(start, "");
    if (!trim(text).starts_with('<') &&
        (trim(text).starts_with('{') || !extension.ends_with("json")))
      return trim(text).starts_with('{') ? Format::geojson
             : is_ascii_grid(text)       ? Format::ascii_grid
                                         : Format::text;
  } catch (const InputError &) {
    if (start.find('\0') == std::string::npos) // the reader of text will say what is wrong
      return Format::text;
  }
  throw InputError(
      file.string() +
      ": this format is not read\n  Rasters: GeoTIFF, ESRI and GRASS ASCII, BIL, FLT, SAGA, binary "
      "Surfer. Polygons: GeoJSON, shapefile, GeoPackage. gdal_translate and ogr2ogr convert.");
}

std::string text_of(const fs::path &file) {
  return decode(read_bytes(file, largest_data_file), file.string());
}

template <typename Value>
void share(std::vector<Value> &values, const Ranks &ranks) {
  if (ranks.size() == 1)
    return;
  const std::string bytes = ranks.broadcast(
      {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(Value)});
  values.resize(bytes.size() / sizeof(Value));
  std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char *>(values.data()));
}

} // namespace

DataKind kind_of(const fs::path &file, const Ranks &ranks) {
  std::vector<Format> format(1);
  ranks.on_root([&] { format[0] = format_of(file); });
  share(format, ranks);
  return format[0] == Format::text     ? DataKind::table
         : format[0] < Format::geojson ? DataKind::raster
                                       : DataKind::polygons;
}

Raster read_raster(const fs::path &file, const std::optional<Extent> &window, const Ranks &ranks) {
  Raster raster;
  ranks.on_root([&] {
    const Format format = format_of(file);
    if (format >= Format::geojson)
      throw InputError(file.string() + ": a raster is needed here, and this is a file of polygons");
    raster = format == Format::gdal_raster ? read_with_gdal(file, window)
                                           : read_ascii_grid(text_of(file), file.string());
    std::error_code ignored;
    for (const char *extension : {".prj", ".PRJ"})
      if (const fs::path prj = fs::path(file).replace_extension(extension);
          raster.system.empty() && fs::is_regular_file(prj, ignored) && !fs::is_empty(prj, ignored))
        raster.system = system_of_prj(std::string(trim(text_of(prj))));
  });
  std::vector<Lattice> pixels = {raster.pixels};
  std::vector<Extent> whole = {raster.whole};
  share(pixels, ranks);
  share(whole, ranks);
  share(raster.values, ranks);
  return {file.string(), pixels[0], whole[0], std::move(raster.values),
          ranks.broadcast(raster.system)};
}

PolygonFile read_polygons(const fs::path &file, const Ranks &ranks) {
  PolygonFile read;
  ranks.on_root([&] {
    read = read_polygons_with_gdal(
        file, format_of(file) == Format::geojson ? std::string(trim(text_of(file))) : "");
  });
  std::vector<std::size_t> n_rings, n_points;
  std::vector<Point<2>> points;
  for (const Polygons::Polygon &polygon : read.polygons) {
    n_rings.push_back(polygon.size());
    for (const Polygons::Ring &ring : polygon) {
      n_points.push_back(ring.size());
      points.insert(points.end(), ring.begin(), ring.end());
    }
  }
  share(n_rings, ranks);
  share(n_points, ranks);
  share(points, ranks);

  PolygonFile result{{}, ranks.broadcast(read.system)};
  auto count = n_points.begin();
  const Point<2> *next = points.data();
  for (const std::size_t n : n_rings)
    for (Polygons::Ring &ring : result.polygons.emplace_back(n)) {
      ring.assign(next, next + *count);
      next += *count++;
    }
  return result;
}

} // namespace viscoflume::internal
