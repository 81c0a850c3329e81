#pragma once

#include <viscoflume/output/numbering.h>

namespace viscoflume::internal {

/// What each gauge has seen over all steps. It is the same on all ranks.
class GaugePeaks {
public:
  /// Its arguments must outlive it.
  GaugePeaks(const Numbering &the_numbering, std::size_t n_gauges)
      : numbering(the_numbering), records(n_gauges) {}

  void see(std::size_t gauge, double time, double bed, double depth, double speed,
           double arrival_depth);

  /// A gauge that the position does not know starts from nothing.
  void restore(const OutputPosition &position);
  void save(OutputPosition &position) const;

  static constexpr const char *header = "arrival_time,max_h,max_surface,max_speed,since";
  std::vector<double> row(std::size_t gauge) const;

private:
  static constexpr double none = std::numeric_limits<double>::max();

  struct Record {
    double arrival = none, depth = 0, surface = -none, speed = 0;
    double since = none; ///< when it first looked
  };

  /// Calls visit(name of the mark, value) for each number of some records.
  template <typename Records, typename Visit>
  void for_marks(Records &all, const Visit &visit) const;

  const Numbering &numbering;
  std::vector<Record> records;
};

} // namespace viscoflume::internal
