#pragma once

#include <viscoflume/output/result_table.h>
#include <viscoflume/output/sheet.h>

namespace viscoflume::internal {

/// Where the results of a run go: to a directory, to the memory of its root, or to both. Every
/// member is collective.
struct Destination {
  const Ranks &ranks;
  std::filesystem::path directory;
  bool writes_files;
  ResultTables *tables; ///< null if none are kept

  /// Runs work on the root, if the run writes files.
  void on_disk(const std::function<void()> &work) const {
    if (writes_files)
      ranks.on_root(work);
  }

  /// Keeps a sheet if tables are kept, and writes it as STEM.csv if asked.
  template <int dim>
  void deliver(const std::string &stem, const Sheet<dim> &sheet, bool as_csv) const {
    if (as_csv)
      write_csv(directory / (stem + ".csv"), sheet);
    if (tables != nullptr)
      (*tables)[stem] = table_of(sheet);
  }
};

} // namespace viscoflume::internal
