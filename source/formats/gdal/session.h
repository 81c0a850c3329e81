#pragma once

// What the users of GDAL share.

#include <viscoflume/errors.h>
#include <viscoflume/formats/gdal.h>
#include <viscoflume/formats/text.h>

#include <cpl_http.h>
#include <gdal_frmts.h>
#include <gdal_priv.h>
#include <ogrsf_frmts.h>

namespace viscoflume::internal {

/// While it lives GDAL is silent, keeps little in its cache, and fetches nothing.
class Session {
public:
  Session() : cache(GDALGetCacheMax64()) {
    for (const auto enrol : {GDALRegister_GTiff, GDALRegister_EHdr, GDALRegister_SAGA,
                             GDALRegister_GSBG, GDALRegister_GS7BG, GDALRegister_PNG,
                             RegisterOGRGeoJSON, RegisterOGRShape, RegisterOGRGeoPackage})
      enrol();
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
    CPLPopErrorHandler();
  }

private:
  GIntBig cache;
  CPLConfigOptionSetter no_addresses{"CPL_VSIL_CURL_ALLOWED_FILENAME", "none", false};
  CPLConfigOptionSetter with_heights{"GTIFF_REPORT_COMPD_CS", "YES", false};
};

inline std::string last_error() {
  return as_utf8(std::string(CPLGetLastErrorMsg()).substr(0, 300));
}

[[noreturn]] inline void refuse(const std::string &file, const std::string &why) {
  throw InputError(file + ": " + why);
}

/// Empty if there is none.
std::string wkt_of(const OGRSpatialReference *system);

OGRSpatialReference system_of(const std::string &wkt);

} // namespace viscoflume::internal
