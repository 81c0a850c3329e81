#pragma once

#include <viscoflume/parameters/source.h>

namespace viscoflume::internal {

/// "solution-00012.csv"
std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension);

/// Makes the directory and tries it. Refuses `directory` if it cannot be written, or if it holds a
/// checkpoint that is neither to be resumed nor overwritten.
class DirectoryClaim {
public:
  DirectoryClaim() = default;
  DirectoryClaim(const DirectoryClaim &) = delete;
  DirectoryClaim &operator=(const DirectoryClaim &) = delete;
  ~DirectoryClaim() { release(); }

  void take(const Source &directory, bool may_hold_checkpoint);
  void release();

private:
  int descriptor = -1;
};

/// Removes the snapshots of one kind but for the first few. Other files are never touched.
void remove_snapshots(const std::filesystem::path &directory, const std::string &stem,
                      const std::string &extension, std::size_t n_kept);

} // namespace viscoflume::internal
