#pragma once

#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/destination.h>
#include <viscoflume/output/directory.h>

#include <chrono>

namespace viscoflume::internal {

/// A table that grows as a run goes on, and as a CSV file across restarts. The root has it, and
/// every member is collective.
class LogFile {
public:
  struct Row {
    std::vector<double> numbers;
    std::string name{}; ///< for the column `name`, wherever the header has it
  };

  /// `mark` names its length in a checkpoint. The destination must outlive it.
  LogFile(const Destination &destination, std::string stem, std::string mark);

  void plan(const OutputPosition &position, bool wanted, FilePlan &files) const;

  /// If it is not `wanted`, all that remains is what a resumed run wrote before its checkpoint. A
  /// file that goes on gets the columns that it lacks, as nan.
  void open(const OutputPosition &position, const std::string &header, bool wanted = true);

  void write(const std::vector<Row> &rows);

  void save(OutputPosition &position);
  void close();

private:
  std::string line_of(const Row &row) const;

  const Destination &destination;
  std::string stem, mark;
  std::optional<OutputFile> file;
  std::vector<std::string> columns;
  ResultTable *table = nullptr;
  bool has_names = false;
  std::chrono::steady_clock::time_point last_flush;
};

} // namespace viscoflume::internal
