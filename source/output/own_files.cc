#include <viscoflume/formats/bytes.h>
#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/own_files.h>

#include <nlohmann/json.hpp>

#include <fstream>

namespace viscoflume::internal {

namespace fs = std::filesystem;

namespace {

constexpr const char *record_name = ".viscoflume.json";
constexpr std::size_t n_digits = 5;

/// What stands near the start of each result, in this release and in all before.
const auto signatures = [] {
  constexpr std::string_view vtk = "<VTKFile", tif = R"(role="description">bed<)",
                             cells = "size,bed,h,";
  return std::map<std::string, std::string_view>{{"parameters.prm", "# As used by viscoflume"},
                                                 {"summary.json", R"("status")"},
                                                 {"history.csv", "step,time,dt,"},
                                                 {"gauges.csv", "time,gauge,"},
                                                 {"gauge_peaks.csv", "gauge,name,x,"},
                                                 {"sections.csv", "time,section,"},
                                                 {"peaks.csv", "size,bed,max_h,"},
                                                 {"peaks.vtu", vtk},
                                                 {"peaks.tif", tif},
                                                 {"solution-#.csv", cells},
                                                 {"solution-#.vtu", vtk},
                                                 {"solution-#.tif", tif},
                                                 {"solution.pvd", vtk},
                                                 {"layers-#.csv", "z,weight,"},
                                                 {"layers-#.vtu", vtk},
                                                 {"layers.pvd", vtk},
                                                 {"exact-#.csv", cells},
                                                 {"shear.csv", "rate,stress,viscosity,N1\n"},
                                                 {"oscillation.csv", "frequency,storage,loss\n"},
                                                 {"curves.svg", ">angular frequency<"}};
}();

std::string start_of(const fs::path &file) {
  std::string start(1U << 16U, '\0');
  start.resize(
      std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  return start;
}

std::array<std::uintmax_t, 2> stamp_of(const fs::path &file) {
  return {fs::file_size(file), checksum(start_of(file))};
}

} // namespace

std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension) {
  const std::string digits = std::to_string(number);
  return stem + "-" + std::string(n_digits - std::min(digits.size(), n_digits), '0') + digits +
         extension;
}

FileKind::FileKind(const std::string &file_name) : pattern(file_name) {
  const std::string stem = file_name.substr(0, file_name.find('-')),
                    extension = fs::path(file_name).extension();
  const std::size_t found =
      std::strtoul(file_name.c_str() + std::min(stem.size() + 1, file_name.size()), nullptr, 10);
  if (file_name == snapshot_name(stem, found, extension)) {
    pattern = stem + "-#" + extension;
    number = found;
  }
}

bool looks_like_result(const fs::path &file) {
  const auto signature = signatures.find(FileKind(file.filename()).pattern);
  return signature != signatures.end() &&
         (fs::is_empty(file) || start_of(file).find(signature->second) != std::string::npos);
}

OwnFiles OwnFiles::read(const fs::path &directory, bool holds_run) {
  OwnFiles own;
  try {
    const auto record = nlohmann::json::parse(std::ifstream(directory / record_name));
    record.at("written").get_to(own.written);
    record.at("writing").get_to(own.writing);
  } catch (const nlohmann::json::exception &) { // releases before 0.4 kept none
    const fs::path parameters = directory / "parameters.prm";
    if (holds_run || start_of(parameters).starts_with(signatures.at("parameters.prm")))
      for (const auto &[pattern, signature] : signatures)
        own.writing.insert(pattern);
  }
  return own;
}

void OwnFiles::write(const fs::path &directory) const {
  write_file(directory / record_name,
             nlohmann::json{{"written", written}, {"writing", writing}}.dump() + "\n");
}

void OwnFiles::stamp(const fs::path &file) {
  written[file.filename()] = stamp_of(file);
}

bool OwnFiles::has(const fs::path &file) const {
  if (const auto found = written.find(file.filename()); found != written.end())
    return found->second == stamp_of(file);
  return writing.contains(FileKind(file.filename()).pattern) && looks_like_result(file);
}

} // namespace viscoflume::internal
