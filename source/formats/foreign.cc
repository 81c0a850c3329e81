#include <viscoflume/errors.h>
#include <viscoflume/formats/foreign.h>
#include <viscoflume/formats/text.h>

namespace viscoflume::internal {

void refuse_foreign_format(const std::filesystem::path &file, std::string_view start) {
  using namespace std::string_view_literals;
  const std::string extension = lower_case(file.extension().string());
  const auto refuse_if = [&](bool is_one, const std::string &what, const std::string &remedy) {
    if (is_one)
      throw InputError(file.string() + ": this is " + what + ", which is not read\n  " + remedy);
  };
  const bool is_zip = start.starts_with("PK\3\4");
  refuse_if((is_zip && (extension == ".xlsx" || extension == ".ods")) ||
                start.starts_with("\xD0\xCF\x11\xE0"),
            "a spreadsheet", "Save it as CSV.");
  refuse_if(is_zip, "a zip archive",
            "Unzip it, and name the file in it; of a shapefile, the .shp.");
  refuse_if(start.starts_with("\x1F\x8B"), "compressed with gzip", "Unpack it, with gunzip.");
  // Its first record is a title of 80 bytes, between two counts.
  refuse_if(start.size() > 88 &&
                (start.starts_with("\0\0\0P"sv) || start.starts_with("P\0\0\0"sv)) &&
                start.substr(84, 4) == start.substr(0, 4),
            "a Selafin mesh",
            "Convert it to a Gmsh mesh; or make a raster of its bottom, with gdal_grid -zfield.");
  refuse_if(start.starts_with("CDF\1") || start.starts_with("CDF\2") ||
                start.starts_with("\x89HDF"),
            "a NetCDF or HDF file", "Make a GeoTIFF of one of its variables, with gdal_translate.");
  refuse_if(start.starts_with("LASF"), "a point cloud", "Make a raster of it, with PDAL or QGIS.");
  refuse_if(extension == ".dbf" || extension == ".prj", "a side file of a shapefile or a raster",
            "Name the .shp or the raster itself.");
}

} // namespace viscoflume::internal
