#include <viscoflume/output/gauge_peaks.h>

namespace viscoflume::internal {

void GaugePeaks::see(std::size_t gauge, double time, double bed, double depth, double speed,
                     double arrival_depth) {
  Record &record = records[gauge];
  record.since = std::min(record.since, time);
  // Until it is wet, the level is its bed on the present mesh.
  if (record.depth == 0 || depth > 0)
    record.surface = record.depth == 0 ? bed + depth : std::max(record.surface, bed + depth);
  record.depth = std::max(record.depth, depth);
  if (depth > arrival_depth) {
    record.arrival = std::min(record.arrival, time);
    record.speed = std::max(record.speed, speed);
  }
}

template <typename Records, typename Visit>
void GaugePeaks::for_marks(Records &all, const Visit &visit) const {
  for (std::size_t gauge = 0; gauge < all.size(); ++gauge) {
    const std::string place = "_at_" + numbering.mark(gauge);
    visit("arrival" + place, all[gauge].arrival);
    visit("depth" + place, all[gauge].depth);
    visit("surface" + place, all[gauge].surface);
    visit("speed" + place, all[gauge].speed);
    visit("since" + place, all[gauge].since);
  }
}

void GaugePeaks::restore(const OutputPosition &position) {
  for_marks(records, [&](const std::string &name, double &value) {
    value = position.marks.contains(name) ? position.mark(name) : value;
  });
}

void GaugePeaks::save(OutputPosition &position) const {
  for_marks(records, [&](const std::string &name, double value) { position.marks[name] = value; });
}

std::vector<double> GaugePeaks::row(std::size_t gauge) const {
  const Record &record = records[gauge];
  return {record.arrival == none ? NAN : record.arrival, record.depth, record.surface, record.speed,
          record.since};
}

} // namespace viscoflume::internal
