#pragma once

#include <viscoflume/output/checkpoint.h>

namespace viscoflume::internal {

/// The VTU snapshots of one stem, and the .pvd file that lists them for ParaView. All that writes
/// is collective.
class TimeSeries {
public:
  TimeSeries(std::filesystem::path the_directory, std::string the_stem, const Ranks &the_ranks)
      : directory(std::move(the_directory)), stem(std::move(the_stem)), ranks(the_ranks) {}

  /// Goes on from a position, and removes the snapshots beyond it.
  void open(const OutputPosition &position);

  std::filesystem::path file(std::size_t number) const;

  /// Once its file is written.
  void add(double time, std::size_t number);

  void write();

  Series entries;

private:
  const std::filesystem::path directory;
  const std::string stem;
  const Ranks ranks;
  std::size_t n_listed = 0;
};

} // namespace viscoflume::internal
