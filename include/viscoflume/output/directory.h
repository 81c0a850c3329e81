#pragma once

#include <viscoflume/output/own_files.h>
#include <viscoflume/parameters/settings.h>

namespace viscoflume::internal {

/// The files that a run is going to write, with # for the number of a snapshot.
struct FilePlan {
  std::set<std::string> written{};
  std::set<std::string> continued{}; ///< tables that the checkpoint has begun
  std::size_t n_snapshots_kept = 0;

  void write_if(bool wanted, const std::string &name) {
    if (wanted)
      written.insert(name);
  }
};

/// The output directory, for one run at a time. It replaces and removes only files that a run has
/// written, and none that this one reads.
class Directory {
public:
  enum class Start { fresh, overwrite, resume };

  Directory() = default;
  Directory(const Directory &) = delete;
  Directory &operator=(const Directory &) = delete;
  ~Directory() { unlock(); }

  /// Makes it, removes the results of an earlier run but for those that are kept, and writes
  /// parameters.prm. Throws InputError, and has then changed no file.
  void open(const Settings &settings, FilePlan plan, Start start);

  /// Records the files as they are now, and lets other runs have it.
  void close();

private:
  void lock(const Source &name);
  void unlock();
  bool is_kept(const std::string &name) const;
  bool will_write(const std::string &name) const;

  std::filesystem::path path;
  FilePlan plan;
  OwnFiles own;
  int descriptor = -1;
};

} // namespace viscoflume::internal
