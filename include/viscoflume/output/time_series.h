#pragma once

#include <viscoflume/output/checkpoint.h>
#include <viscoflume/output/destination.h>
#include <viscoflume/output/directory.h>

namespace viscoflume::internal {

/// The VTU snapshots of one stem, and the .pvd file that lists them for ParaView. All that writes
/// is collective.
class TimeSeries {
public:
  /// The destination must outlive it.
  TimeSeries(const Destination &the_destination, std::string the_stem)
      : destination(the_destination), stem(std::move(the_stem)) {}

  void plan(const OutputPosition &position, bool wanted, FilePlan &files) const;

  /// Goes on from a position.
  void open(const OutputPosition &position);

  std::filesystem::path file(std::size_t number) const;

  /// Once its file is written.
  void add(double time, std::size_t number);

  void write();

  Series entries;

private:
  const Destination &destination;
  const std::string stem;

  std::size_t n_listed = 0;
};

} // namespace viscoflume::internal
