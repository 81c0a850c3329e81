#include <viscoflume/errors.h>
#include <viscoflume/formats/gdal.h>
#include <viscoflume/formats/text.h>
#include <viscoflume/mesh/memory.h>

#include <cpl_http.h>
#include <gdal_frmts.h>
#include <gdal_priv.h>
#include <ogrsf_frmts.h>

#include <fstream>

namespace viscoflume::internal {

const bool has_gdal = true;

namespace {

namespace fs = std::filesystem;

/// While it lives GDAL is silent, keeps little in its cache, and fetches nothing.
class Session {
public:
  Session() : cache(GDALGetCacheMax64()) {
    for (const auto enrol :
         {GDALRegister_GTiff, GDALRegister_EHdr, GDALRegister_SAGA, GDALRegister_GSBG,
          GDALRegister_GS7BG, RegisterOGRGeoJSON, RegisterOGRShape, RegisterOGRGeoPackage})
      enrol();
    CPLPushErrorHandler(CPLQuietErrorHandler);
    CPLErrorReset();
    GDALSetCacheMax64(GIntBig{64} << 20U);
    CPLHTTPPushFetchCallback(
        [](const char *, CSLConstList, GDALProgressFunc, void *, CPLHTTPFetchWriteFunc, void *,
           void *) {
          auto *const refusal = static_cast<CPLHTTPResult *>(CPLCalloc(1, sizeof(CPLHTTPResult)));
          refusal->nStatus = 1;
          return refusal;
        },
        nullptr);
  }

  Session(const Session &) = delete;
  Session &operator=(const Session &) = delete;

  ~Session() {
    CPLHTTPPopFetchCallback();
    GDALSetCacheMax64(cache);
    CPLPopErrorHandler();
  }

private:
  GIntBig cache;
  CPLConfigOptionSetter no_addresses{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none", false};
};

std::string last_error() {
  return as_utf8(std::string(CPLGetLastErrorMsg()).substr(0, 300));
}

[[noreturn]] void refuse(const fs::path &file, const std::string &why) {
  throw InputError(file.string() + ": " + why);
}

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

std::string wkt_of(const OGRSpatialReference *system) {
  if (system == nullptr || system->IsEmpty() || system->IsLocal() != 0 ||
      std::string_view(system->GetName() != nullptr ? system->GetName() : "")
          .starts_with("Undefined"))
    return "";
  char *text = nullptr;
  const std::array<const char *, 2> options = {"FORMAT=WKT2", nullptr};
  system->exportToWkt(&text, options.data());
  std::string result = text != nullptr ? text : "";
  CPLFree(text);
  return result;
}

OGRSpatialReference system_of(const std::string &wkt) {
  OGRSpatialReference system;
  system.importFromWkt(wkt.c_str());
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::string projection_of(const std::string &wkt) {
  char *text = nullptr;
  system_of(wkt).exportToProj4(&text);
  std::string_view words = text != nullptr ? text : "";
  std::string result;
  for (std::string_view word = take_word(words); !word.empty(); word = take_word(words))
    if (!word.starts_with("+towgs84") && !word.starts_with("+v") && !word.starts_with("+geoid"))
      result += word;
  CPLFree(text);
  return result;
}

/// Reads one band, with its scale, offset and mask, from the file's pixel (column, row) on.
void read_values(GDALRasterBand &band, int column, int row, Raster &raster) {
  const int width = int(raster.pixels.count[0]), height = int(raster.pixels.count[1]);
  if (const std::string lack = lack_of_memory(25.0 * width * height); !lack.empty())
    refuse(raster.file, "the part under the mesh needs " + lack);
  raster.values.resize(std::size_t(width) * height);
  std::vector<std::uint8_t> valid(raster.values.size());
  if (band.RasterIO(GF_Read, column, row, width, height, raster.values.data(), width, height,
                    GDT_Float64, 0, 0, nullptr) != CE_None ||
      band.GetMaskBand()->RasterIO(GF_Read, column, row, width, height, valid.data(), width, height,
                                   GDT_Byte, 0, 0, nullptr) != CE_None)
    refuse(raster.file, "the raster is damaged: " + last_error());
  const double scale = band.GetScale(), offset = band.GetOffset();
  // Markers that a file forgot to declare would be a pit of 10 km, or worse.
  const bool declares = band.GetMaskFlags() != GMF_ALL_VALID;
  for (std::size_t i = 0; i < valid.size(); ++i) {
    double &value = raster.values[i];
    const bool missing = valid[i] == 0 || !(std::abs(value) < 1e30) ||
                         (!declares && scale == 1 && (value == -9999 || value == -32768));
    value = missing ? std::numeric_limits<double>::quiet_NaN() : offset + scale * value;
  }
}

void collect(const OGRGeometry &geometry, const fs::path &file,
             std::vector<Polygons::Polygon> &polygons) {
  if (geometry.IsEmpty() != 0)
    return;
  const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
  if (type == wkbPolygon) {
    Polygons::Polygon &polygon = polygons.emplace_back();
    for (const OGRLinearRing *ring : *geometry.toPolygon()) {
      Polygons::Ring &points = polygon.emplace_back();
      for (int i = 0; i < ring->getNumPoints(); ++i) {
        if (!(std::abs(ring->getX(i)) + std::abs(ring->getY(i)) < 1e100))
          refuse(file, "a polygon has a corner that is not finite");
        points.push_back({{ring->getX(i), ring->getY(i)}});
      }
    }
  } else if (type == wkbMultiPolygon || type == wkbGeometryCollection) {
    for (const OGRGeometry *part : *geometry.toGeometryCollection())
      collect(*part, file, polygons);
  } else if (type == wkbCurvePolygon || type == wkbMultiSurface) {
    collect(*std::unique_ptr<OGRGeometry>(geometry.getLinearGeometry()), file, polygons);
  } else {
    refuse(file, std::string("it holds a ") + OGRGeometryTypeToName(type) +
                     ", which has no inside. Buffer it into a polygon");
  }
}

} // namespace

Raster read_with_gdal(const fs::path &file, const std::optional<Extent> &window) {
  const Session session;
  const std::array<const char *, 6> formats = {"GTiff", "EHdr", "SAGA", "GSBG", "GS7BG", nullptr};
  const GDALDatasetUniquePtr data(
      GDALDataset::Open(file.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, formats.data(),
                        nullptr, companions(file).List()));
  if (!data)
    refuse(file, "the raster is damaged, or lacks its header file: " + last_error());
  if (data->GetMetadataItem("OVERVIEW_FILE", "OVERVIEWS") != nullptr)
    refuse(file, "it names another file as its overviews. Save it anew with gdal_translate");
  const int n_bands = data->GetRasterCount();
  if (n_bands != 1 &&
      !(n_bands == 2 && data->GetRasterBand(2)->GetColorInterpretation() == GCI_AlphaBand))
    refuse(file, "it has " + std::to_string(n_bands) + " bands. Take one, with gdal_translate -b");
  std::array<double, 6> place{};
  if (data->GetGeoTransform(place.data()) != CE_None)
    refuse(file, "it does not say where it lies. Give it corners, with gdal_translate -a_ullr");
  if (place[2] != 0 || place[4] != 0 ||
      !(place[1] > 1e-100 && std::abs(place[5]) > 1e-100 &&
        std::abs(place[0]) + place[1] + std::abs(place[3]) + std::abs(place[5]) < 1e100))
    refuse(file, "its rows do not run from west to east. Turn it, with gdalwarp");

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
  read_values(*data->GetRasterBand(1), int(first[0]),
              north_first ? n_rows - int(first[1]) - int(height) : int(first[1]), raster);
  for (std::size_t row = 0; !north_first && row < height / 2; ++row)
    std::swap_ranges(&raster.values[row * width], raster.values.data() + (row + 1) * width,
                     &raster.values[(height - 1 - row) * width]);
  return raster;
}

PolygonFile read_polygons_with_gdal(const fs::path &file, const std::string &geojson) {
  const Session session;
  const std::array<const char *, 3> binary = {"ESRI Shapefile", "GPKG", nullptr},
                                    text = {"GeoJSON", nullptr, nullptr};
  // The driver of GeoJSON takes the text itself in place of a name.
  const GDALDatasetUniquePtr data(
      GDALDataset::Open(geojson.empty() ? file.c_str() : geojson.c_str(), GDAL_OF_VECTOR,
                        (geojson.empty() ? binary : text).data()));
  if (!data)
    refuse(file, "cannot read polygons from it. " + last_error());
  std::vector<OGRLayer *> layers;
  std::vector<std::string> names;
  for (OGRLayer *layer : data->GetLayers())
    if (layer->GetGeomType() != wkbNone) {
      layers.push_back(layer);
      names.push_back(quote(as_utf8(layer->GetName())));
    }
  if (layers.size() > 1)
    refuse(file, "it has several layers: " + join(names) + ". Take one, with ogr2ogr");

  PolygonFile result;
  CPLErrorReset();
  for (OGRLayer *layer : layers) {
    // GDAL takes GeoJSON that names no system for degrees, whatever its numbers are.
    if (geojson.empty() || geojson.find("\"crs\"") != std::string::npos)
      result.system = wkt_of(layer->GetSpatialRef());
    for (const auto &feature : *layer)
      if (const OGRGeometry *geometry = feature->GetGeometryRef())
        collect(*geometry, file, result.polygons);
      else
        refuse(file,
               "feature " + std::to_string(feature->GetFID()) + " has no shape that can be read");
  }
  if (CPLGetLastErrorType() >= CE_Failure)
    refuse(file, "the file is damaged: " + last_error());
  if (result.polygons.empty())
    refuse(file, "it holds no polygons");
  return result;
}

void write_geotiff(const fs::path &file, const Lattice &pixels, const std::string &system,
                   std::vector<Band> &bands) {
  const Session session;
  const CPLConfigOptionSetter one_file("GDAL_PAM_ENABLED", "NO", false);
  const std::string part = fs::absolute(file).string() + ".part";
  const int width = int(pixels.count[0]), height = int(pixels.count[1]);
  const std::array<const char *, 5> options = {"COMPRESS=DEFLATE", "ZLEVEL=1", "INTERLEAVE=BAND",
                                               "BIGTIFF=IF_SAFER", nullptr};
  GDALDatasetUniquePtr data(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      part.c_str(), width, height, int(bands.size()), GDT_Float32,
      const_cast<char **>(options.data())));
  bool written = data != nullptr;
  if (written) {
    std::array place = {pixels.corner[0],  pixels.spacing[0], 0.0, pixels.extent().upper[1], 0.0,
                        -pixels.spacing[1]};
    data->SetGeoTransform(place.data());
    if (const OGRSpatialReference reference = system_of(system); !system.empty())
      data->SetSpatialRef(&reference);
  }
  constexpr float no_data = -9999;
  for (std::size_t b = 0; written && b < bands.size(); ++b) {
    data->GetRasterBand(int(b) + 1)->SetDescription(bands[b].name.c_str());
    data->GetRasterBand(int(b) + 1)->SetNoDataValue(no_data);
  }
  CPLErrorReset();
  for (std::size_t b = 0; written && b < bands.size(); ++b) {
    std::vector<float> &values = bands[b].values;
    std::replace_if(
        values.begin(), values.end(), [](float value) { return std::isnan(value); }, no_data);
    written = data->GetRasterBand(int(b) + 1)
                  ->RasterIO(GF_Write, 0, 0, width, height, values.data(), width, height,
                             GDT_Float32, 0, 0, nullptr) == CE_None;
  }
  data.reset();
  std::error_code error;
  if (written && CPLGetLastErrorType() < CE_Failure && (fs::rename(part, file, error), !error))
    return;
  const std::string reason = error ? error.message() : last_error();
  fs::remove(part, error);
  throw RunError("cannot write " + file.string() + ": " + reason);
}

std::string system_of_prj(const std::string &text) {
  const Session session;
  OGRSpatialReference system;
  CPLStringList lines(CSLTokenizeString2(text.c_str(), "\n", 0));
  return system.importFromESRI(lines.List()) == OGRERR_NONE ? wkt_of(&system) : "";
}

SystemFacts facts_of_system(const std::string &wkt) {
  const Session session;
  const OGRSpatialReference system = system_of(wkt);
  SystemFacts facts{as_utf8(system.GetName() != nullptr ? system.GetName() : "unnamed"),
                    system.IsGeographic() != 0};
  if (const char *unit = nullptr;
      std::abs(system.GetLinearUnits(&unit) - 1) > 1e-9 && unit != nullptr)
    facts.caution = "its unit is the " + as_utf8(unit) +
                    ", so Gravity, friction and heights must be in that unit too";
  else if (projection_of(wkt).starts_with("+proj=merc"))
    facts.caution = "Mercator's projection stretches lengths away from the equator";
  return facts;
}

bool same_system(const std::string &wkt, const std::string &other) {
  const Session session;
  const OGRSpatialReference second = system_of(other);
  return system_of(wkt).IsSame(&second) != 0 ||
         (!projection_of(wkt).empty() && projection_of(wkt) == projection_of(other));
}

} // namespace viscoflume::internal
