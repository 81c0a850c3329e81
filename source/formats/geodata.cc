#include <viscoflume/errors.h>
#include <viscoflume/formats/foreign.h>
#include <viscoflume/formats/geodata.h>
#include <viscoflume/formats/text.h>

#include <fstream>
#include <utility>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

enum class Format : char { text, ascii_grid, gdal_raster, geopackage, geojson, gdal_shapes };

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
  if (start.starts_with("SQLite format 3"))
    return Format::geopackage;
  if (start.starts_with("\0\0\x27\x0A"sv))
    return Format::gdal_shapes;
  refuse_foreign_format(file, start);
  if (extension == ".bil" || extension == ".flt" || extension == ".sdat" || extension == ".sgrd")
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
      "Surfer, GeoPackage.  Shapes: GeoJSON, shapefile, GeoPackage. gdal_translate and ogr2ogr "
      "convert.");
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

void share(std::vector<std::string> &texts, const Ranks &ranks) {
  std::vector<std::size_t> sizes(texts.size());
  std::ranges::transform(texts, sizes.begin(), &std::string::size);
  share(sizes, ranks);
  const std::string all = ranks.broadcast(join(texts, ""));
  texts.clear();
  std::size_t start = 0;
  for (const std::size_t size : sizes)
    texts.push_back(all.substr(std::exchange(start, start + size), size));
}

} // namespace

DataFile find_file(std::string_view text, const Ranks &ranks) {
  DataFile file = DataFile::of(text);
  std::error_code ignored;
  if (const std::string whole = file.path + "[" + file.part + "]";
      ranks.max(ranks.is_root() && fs::exists(whole, ignored) ? 1.0 : 0.0) > 0)
    std::tie(file.path, file.part) = std::pair(whole, "");
  if (file.as_is && file.in_si)
    throw InputError(file.path + ": \"as is\" and \"in SI\" exclude each other");
  return file;
}

bool is_table(const DataFile &file, const Ranks &ranks) {
  bool is_text = false;
  ranks.on_root([&] { is_text = format_of(file.path) == Format::text; });
  ranks.max_of(is_text);
  return is_text;
}

bool is_raster(const DataFile &file, const Ranks &ranks) {
  bool is_one = false;
  ranks.on_root([&] {
    const Format format = format_of(file.path);
    is_one = format == Format::geopackage
                 ? means_raster_of_geopackage(file)
                 : format == Format::ascii_grid || format == Format::gdal_raster;
  });
  ranks.max_of(is_one);
  return is_one;
}

TableFile read_table(const DataFile &file, ValueKind kind, const Ranks &ranks) {
  return read_table(read_text(file.path, largest_data_file, ranks), file, kind);
}

Raster read_raster(const DataFile &source, const std::optional<Extent> &window, RasterUse use,
                   const Ranks &ranks) {
  fs::path file = source.path;
  if (lower_case(file.extension().string()) ==
      ".sgrd") // SAGA's header, which its users take for the grid
    file.replace_extension(".sdat");
  Raster raster;
  ranks.on_root([&] {
    const Format format = format_of(file);
    if (format >= Format::geojson)
      throw InputError(file.string() + ": a raster is needed here, and this is a file of shapes");
    if (format < Format::gdal_raster && !source.part.empty())
      find_part(source.part, {""}, source.path, "band");
    raster = format >= Format::gdal_raster ? read_with_gdal({file, source.part}, window, use)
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
  share(raster.cautions, ranks);
  return {file.string(),
          pixels[0],
          whole[0],
          std::move(raster.values),
          ranks.broadcast(raster.system),
          raster.cautions,
          ranks.broadcast(raster.unit)};
}

FeatureFile read_features(const DataFile &file, FeatureKind shape, const Ranks &ranks) {
  FeatureFile read;
  ranks.on_root([&] {
    const Format format = format_of(file.path);
    if (format < Format::geopackage) {
      read_bytes(file.path, largest_data_file); // it may be missing
      throw InputError(file.path +
                       ": a GeoJSON file, a shapefile or a GeoPackage of shapes is needed here");
    }
    read = read_features_with_gdal(
        file, format == Format::geojson ? std::string(trim(text_of(file.path))) : "", shape);
  });
  std::vector<std::size_t> n_paths, n_points;
  std::vector<double> values;
  std::vector<std::string> names;
  Feature::Path points;
  for (const Feature &feature : read.features) {
    n_paths.push_back(feature.paths.size());
    values.push_back(feature.value);
    names.push_back(feature.name);
    for (const Feature::Path &path : feature.paths) {
      n_points.push_back(path.size());
      points.insert(points.end(), path.begin(), path.end());
    }
  }
  share(n_paths, ranks);
  share(n_points, ranks);
  share(values, ranks);
  share(names, ranks);
  share(points, ranks);
  share(read.cautions, ranks);

  FeatureFile result{{}, ranks.broadcast(read.system), read.cautions, ranks.broadcast(read.label)};
  auto count = n_points.begin();
  const Vector<3> *next = points.data();
  for (std::size_t i = 0; i < n_paths.size(); ++i) {
    result.features.push_back({std::vector<Feature::Path>(n_paths[i]), values[i], names[i]});
    for (Feature::Path &path : result.features.back().paths) {
      path.assign(next, next + *count);
      next += *count++;
    }
  }
  return result;
}

} // namespace viscoflume::internal
