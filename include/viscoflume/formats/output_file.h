#pragma once

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

namespace viscoflume::internal {

/// A file being written. Every failure, a full disk included, is a RunError that names the file.
class OutputFile {
public:
  /// Starts a file under a temporary name. It takes its own, whole, in commit(), or never.
  static OutputFile replacing(const std::filesystem::path &path);

  /// Continues a file after its first `keep` bytes.
  static OutputFile continuing(const std::filesystem::path &path, std::uintmax_t keep);

  OutputFile(OutputFile &&) = default;
  ~OutputFile();

  void write(std::string_view bytes);
  void flush();

  /// Waits until the disk has all that was written.
  void sync();

  void commit();
  std::uintmax_t size() const { return n_bytes; }

private:
  OutputFile(std::filesystem::path final_path, std::filesystem::path open_path, const char *mode);
  void check(bool succeeded) const;

  std::filesystem::path path, working_path;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> stream;
  std::uintmax_t n_bytes = 0;
};

/// Writes a whole file, or leaves the old one.
void write_file(const std::filesystem::path &path, std::string_view bytes);

/// Removes a raster, and the statistics and overviews that a GIS has made of it: they would show
/// the old one in place of the next.
void remove_raster(const std::filesystem::path &path);

} // namespace viscoflume::internal
