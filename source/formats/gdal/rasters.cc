#include "session.h"

#include <viscoflume/mesh/memory.h>

#include <fstream>

namespace viscoflume::internal {

namespace {

namespace fs = std::filesystem;

/// The files beside a raster that describe it. Overviews could be of any format, and are not
/// needed.
CPLStringList companions(const fs::path &file) {
  CPLStringList names;
  std::error_code ignored;
  for (const fs::directory_entry &entry : fs::directory_iterator(file.parent_path(), ignored)) {
    const std::string name = entry.path().filename().string(),
                      extension = lower_case(entry.path().extension().string());
    if (!name.starts_with(file.stem().string()) || extension == ".ovr" || extension == ".aux" ||
        extension == ".rrd")
      continue;
    if (std::string start(2, ' '); extension == ".msk" &&
                                   std::ifstream(entry.path()).read(start.data(), 2) &&
                                   start != "II" && start != "MM")
      refuse(entry.path(), "a mask must be a TIFF file");
    names.AddString(name.c_str());
  }
  return names;
}

/// The options that open the chosen layer of a GeoPackage, and what the part says of the band.
std::pair<CPLStringList, std::string> options_and_band(const DataFile &file) {
  const std::array<const char *, 2> format = {"GPKG", nullptr};
  if (GDALIdentifyDriverEx(file.path.c_str(), 0, format.data(), nullptr) == nullptr)
    return {CPLStringList(), file.part};
  const std::vector<std::string> layers = rasters_in_geopackage(file.path);
  const auto [layer, band] = chosen_layer(file.part, layers);
  if (layers.empty())
    refuse(file.path, "a raster is needed here, and it holds none");
  if (!layer && layers.size() > 1)
    refuse_layers(file, layers);
  return {CPLStringList().SetNameValue("TABLE", layers[layer.value_or(0)].c_str()), band};
}

/// Pixels of a file, from its column and row `first` on.
struct Window {
  std::string file;
  std::array<int, 2> first, count;

  template <typename Value>
  std::vector<Value> read(GDALRasterBand &band, GDALDataType type) const {
    std::vector<Value> values(static_cast<std::size_t>(count[0]) * count[1]);
    if (band.RasterIO(GF_Read, first[0], first[1], count[0], count[1], values.data(), count[0],
                      count[1], type, 0, 0, nullptr) != CE_None)
      refuse(file, "the raster is damaged: " + last_error());
    return values;
  }
};

/// The bands of a file but its alpha band.
struct Bands {
  std::vector<GDALRasterBand *> all;
  std::vector<std::string> names;
  GDALRasterBand *alpha = nullptr;

  explicit Bands(GDALDataset &data) {
    for (GDALRasterBand *band : data.GetBands())
      if (band->GetColorInterpretation() == GCI_AlphaBand && !all.empty()) {
        alpha = band;
      } else {
        all.push_back(band);
        names.push_back(as_utf8(band->GetDescription()));
      }
  }

  /// With its scale and offset, and NaN wherever the file marks a gap in any way. GDAL's own mask
  /// heeds only one of them, and an alpha band only of some types.
  std::vector<double> values(std::size_t number, const Window &window, Raster &raster) const {
    GDALRasterBand &band = *all[number];
    std::vector<double> result = window.read<double>(band, GDT_Float64);
    if (const char *const type = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE");
        type != nullptr && EQUAL(type, "SIGNEDBYTE")) // GDAL has such a type only from 3.7 on
      for (double &value : result)
        value -= value > INT8_MAX ? 256 : 0;
    for (GDALRasterBand *mask : {band.GetMaskBand(), alpha})
      if (mask != nullptr) {
        const auto valid = window.read<std::uint8_t>(*mask, GDT_Byte);
        for (std::size_t i = 0; i < valid.size(); ++i)
          result[i] = valid[i] == 0 ? not_a_number : result[i];
      }
    int declares = 0;
    const double marker = band.GetNoDataValue(&declares), scale = band.GetScale(),
                 offset = band.GetOffset();
    if (declares != 0)
      std::ranges::replace(result, marker, not_a_number);
    raster.blank_undeclared(result);
    for (double &value : result)
      value = offset + scale * value;
    return result;
  }
};

} // namespace

Raster read_with_gdal(const DataFile &source, const std::optional<Extent> &window, RasterUse use) {
  const fs::path file = source.path;
  const Session session;
  const std::array<const char *, 7> formats = {"GTiff", "EHdr", "SAGA", "GSBG",
                                               "GS7BG", "GPKG", nullptr};
  const auto [options, part] = options_and_band(source);
  const GDALDatasetUniquePtr data(
      GDALDataset::Open(file.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, formats.data(),
                        options.List(), companions(file).List()));
  if (!data)
    refuse(file, "the raster is damaged, or lacks its header file: " + last_error());
  if (data->GetMetadataItem("OVERVIEW_FILE", "OVERVIEWS") != nullptr)
    refuse(file, "it names another file as its overviews. Save it anew with gdal_translate");
  const Bands bands(*data);
  if (bands.all.empty())
    refuse(file, "it holds no raster");
  if (bands.all.size() > 1 && part.empty())
    refuse(file, "it has " + std::to_string(bands.all.size()) +
                     " bands: " + list_of_parts(bands.names) + "\n  Choose one, as in  " +
                     file.filename().string() + "[1].");
  const std::size_t band = part.empty() ? 0 : find_part(part, bands.names, file, "band");
  std::array<double, 6> place{};
  if (data->GetGeoTransform(place.data()) != CE_None)
    refuse(file, "it does not say where it lies. Give it corners, with gdal_translate -a_ullr");
  if (place[2] != 0 || place[4] != 0 ||
      !(place[1] > 1e-100 && std::abs(place[5]) > 1e-100 &&
        std::abs(place[0]) + place[1] + std::abs(place[3]) + std::abs(place[5]) < 1e100))
    refuse(file, "its rows do not run from west to east. Turn it, with gdalwarp -r bilinear");

  const int n_rows = data->GetRasterYSize();
  const bool north_first = place[5] < 0;
  const Lattice all{{{place[0], place[3] + (north_first ? n_rows * place[5] : 0)}},
                    {{place[1], std::abs(place[5])}},
                    {std::size_t(data->GetRasterXSize()), std::size_t(n_rows)}};
  Raster raster{file.string(), all, all.extent(), {}, wkt_of(data->GetSpatialRef())};
  Vector<2> first;
  for (int d = 0; window && d < 2; ++d) {
    constexpr double margin = 3; // for the slopes of the outer pixels
    const auto n = double(all.count[d]);
    first[d] = std::clamp(std::floor(all.coordinate(window->lower, d)) - margin, 0.0, n - 1);
    raster.pixels.count[d] = std::size_t(
        std::clamp(std::ceil(all.coordinate(window->upper, d)) + margin, first[d] + 1, n) -
        first[d]);
  }
  raster.pixels.corner = all.point(first[0], first[1]);
  const auto [width, height] = raster.pixels.count;
  if (const std::string lack = lack_of_memory(25.0 * double(width) * double(height)); !lack.empty())
    refuse(file, "the part under the mesh needs " + lack);
  const Window pixels{
      file,
      {int(first[0]), north_first ? n_rows - int(first[1]) - int(height) : int(first[1])},
      {int(width), int(height)}};
  raster.values = bands.values(band, pixels, raster);
  // Our own maps have a surface only where they are wet. As a bed, it goes on over the dry ground.
  if (const auto bed = std::ranges::find(bands.names, "bed");
      use == RasterUse::bed && bands.names[band].ends_with("surface") && bed != bands.names.end())
    std::ranges::transform(raster.values, bands.values(bed - bands.names.begin(), pixels, raster),
                           raster.values.begin(), [](double surface, double ground) {
                             return std::isnan(surface) ? ground : surface;
                           });
  raster.unit = as_utf8(bands.all[band]->GetUnitType());
  for (std::size_t row = 0; !north_first && row < height / 2; ++row)
    std::swap_ranges(&raster.values[row * width], raster.values.data() + (row + 1) * width,
                     &raster.values[(height - 1 - row) * width]);
  return raster;
}

} // namespace viscoflume::internal
