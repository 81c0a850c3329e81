#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>

namespace viscoflume::internal {

/// "solution-00012.csv"
std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension);

/// A file's name with # for the number of a snapshot, and that number.
struct FileKind {
  explicit FileKind(const std::string &file_name);

  std::string pattern;
  std::optional<std::size_t> number;
};

/// Whether a file is empty, or begins as a result of its name does.
bool looks_like_result(const std::filesystem::path &file);

/// Which files of a directory runs have written. The directory holds this record as a hidden file.
struct OwnFiles {
  /// Without a record, results are known by their looks, if `holds_run` or parameters.prm says that
  /// a run was there.
  static OwnFiles read(const std::filesystem::path &directory, bool holds_run);

  void write(const std::filesystem::path &directory) const;

  /// Takes a file as it is now for a run's own.
  void stamp(const std::filesystem::path &file);

  /// Whether a run wrote it, and nobody has changed it since.
  bool has(const std::filesystem::path &file) const;

  std::map<std::string, std::array<std::uintmax_t, 2>> written; ///< size, and checksum of the start
  std::set<std::string> writing; ///< the patterns of a run that has not ended, or was killed
};

} // namespace viscoflume::internal
