#pragma once

#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/checkpoint.h>

#include <chrono>

namespace viscoflume::internal {

/// A CSV file that grows as a run goes on, and across restarts. The root writes it, and every
/// member is collective.
class LogFile {
public:
  /// `mark` names its length in a checkpoint.
  LogFile(std::filesystem::path path, std::string mark, const Ranks &ranks);

  /// If it is not `wanted`, all that remains is what a resumed run wrote before its checkpoint.
  void open(const OutputPosition &position, const std::string &header, bool wanted = true);

  /// Of the header that the file has, on the root.
  std::size_t n_columns() const { return columns; }

  void write(const std::string &rows);
  void save(OutputPosition &position);
  void close();

private:
  std::filesystem::path path;
  std::string mark;
  Ranks ranks;
  std::optional<OutputFile> file;
  std::size_t columns = 0;
  std::chrono::steady_clock::time_point last_flush;
};

/// The values as a line of a CSV file.
std::string csv_row(const std::vector<double> &values);

} // namespace viscoflume::internal
