#pragma once

// What the users of GDAL share.

#include <viscoflume/errors.h>
#include <viscoflume/formats/gdal.h>
#include <viscoflume/formats/text.h>

#include <cpl_http.h>
#include <gdal_priv.h>
#include <ogrsf_frmts.h>

namespace viscoflume::internal {

/// While it lives GDAL is silent, keeps little in its cache, and fetches nothing. Then it is again
/// as the program around us had it.
class Session {
public:
  Session() : cache(GDALGetCacheMax64()), had_network(OSRGetPROJEnableNetwork()) {
    // All of them: Python's osgeo registers its own only if it finds none.
    if (GDALGetDriverByName("GTiff") == nullptr || GDALGetDriverByName("GPKG") == nullptr)
      GDALAllRegister();
    CPLPushErrorHandler(CPLQuietErrorHandler);
    CPLErrorReset();
    OSRSetPROJEnableNetwork(FALSE);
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
    OSRSetPROJEnableNetwork(had_network);
    CPLPopErrorHandler();
  }

private:
  CPLErrorStateBackuper last_error;
  GIntBig cache;
  int had_network;
  CPLConfigOptionSetter no_addresses{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none", false};
  CPLConfigOptionSetter with_heights{"GTIFF_REPORT_COMPD_CS", "YES", false};
};

inline std::string last_error() {
  return as_utf8(std::string(CPLGetLastErrorMsg()).substr(0, 300));
}

[[noreturn]] inline void refuse(const std::string &file, const std::string &why) {
  throw InputError(file + ": " + why);
}

/// The layer that a part such as "levees" or "levees/height" starts with, if any, and the rest of
/// it.
std::pair<std::optional<std::size_t>, std::string>
chosen_layer(const std::string &part, const std::vector<std::string> &layers);

[[noreturn]] void refuse_layers(const DataFile &file, const std::vector<std::string> &layers);

/// The names of the rasters in a GeoPackage.
std::vector<std::string> rasters_in_geopackage(const std::string &file);

/// Those that can hold a shape. Polygons serve as lines only where there are no lines.
std::vector<OGRLayer *> layers_of(GDALDataset &data, FeatureKind shape);

/// Empty if there is none.
std::string wkt_of(const OGRSpatialReference *system);

OGRSpatialReference system_of(const std::string &wkt);

} // namespace viscoflume::internal
