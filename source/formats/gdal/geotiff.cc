#include "session.h"

#include <viscoflume/formats/output_file.h>

namespace viscoflume::internal {

namespace fs = std::filesystem;

void write_geotiff(const fs::path &file, const Lattice &pixels, const std::string &system,
                   std::vector<Band> &bands) {
  const Session session;
  // A system that GeoTIFF's keys cannot hold goes into a file beside it.
  const CPLConfigOptionSetter side_file("GDAL_PAM_ENABLED", "YES", false);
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
  if (written && CPLGetLastErrorType() < CE_Failure) {
    remove_raster(file);
    if (fs::exists(part + ".aux.xml", error))
      fs::rename(part + ".aux.xml", file.string() + ".aux.xml", error);
    if (!error && (fs::rename(part, file, error), !error))
      return;
  }
  const std::string reason = error ? error.message() : last_error();
  remove_raster(part);
  throw RunError("cannot write " + file.string() + ": " + reason);
}

} // namespace viscoflume::internal
