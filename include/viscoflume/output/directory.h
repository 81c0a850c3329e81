#pragma once

#include <viscoflume/parameters/source.h>

namespace viscoflume::internal {

/// "solution-00012.csv"
std::string snapshot_name(const std::string &stem, std::size_t number,
                          const std::string &extension);

/// Makes the directory and tries it. Refuses `directory` if it cannot be written, or if it holds a
/// checkpoint that is neither to be resumed nor overwritten.
void claim_directory(const Source &directory, bool may_hold_checkpoint);

/// Removes a run's own files but for the first snapshots. With none kept, all of them go.
/// Other files are never touched.
void remove_stale_files(const std::filesystem::path &directory, std::size_t snapshots_kept);

/// The bytes of the whole lines among the first `length` of a file, which may be shorter or gone.
std::uintmax_t whole_lines_within(const std::filesystem::path &file, std::uintmax_t length);

} // namespace viscoflume::internal
