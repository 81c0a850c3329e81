#include <viscoflume/output/peak_records.h>

#include <algorithm>
#include <cstring>
#include <set>

namespace viscoflume::internal {

void PeakRecord::absorb(const PeakRecord &other) {
  // A coarse cell is wholly under water, but for a moment; so it is nowhere twice its mean depth.
  const auto here = [&](double h) {
    return other.key == key ? h : std::min(h + (other.bed - bed), 2 * h);
  };
  depth = std::max(depth, here(other.depth));
  initial_depth = std::max(initial_depth, here(other.initial_depth));
  present_depth = std::max(present_depth, here(other.present_depth));
  if (other.key == key)
    depth_per_thickness = std::max(depth_per_thickness, other.depth_per_thickness);
  if (here(other.depth) > 0 || other.key == key) {
    discharge = std::max(discharge, other.discharge);
    impact_speed = std::max(impact_speed, other.impact_speed);
    speed = std::max(speed, other.speed);
    stretch = std::max(stretch, other.stretch);
    arrival = std::min(arrival, other.arrival);
  }
}

void file_away(std::vector<PeakRecord> records, PeakArchive &archive) {
  if (!std::ranges::is_sorted(records, {}, &PeakRecord::key))
    std::ranges::sort(records, {}, &PeakRecord::key);
  const auto more = archive.insert(archive.end(), records.begin(), records.end());
  std::ranges::inplace_merge(archive, more, {}, &PeakRecord::key);
  std::size_t n_kept = 0;
  for (const PeakRecord &record : archive)
    if (n_kept > 0 && archive[n_kept - 1].key == record.key)
      archive[n_kept - 1].absorb(record);
    else
      archive[n_kept++] = record;
  archive.resize(n_kept);
}

void append_records(std::string_view bytes, std::vector<PeakRecord> &records, std::size_t size) {
  for (; bytes.size() >= size; bytes.remove_prefix(size))
    std::memcpy(static_cast<void *>(&records.emplace_back()), bytes.data(), size);
}

std::vector<PeakRecord> finest(const PeakArchive &all) {
  std::set<CellKey> divided;
  for (const PeakRecord &record : all)
    for (CellKey above = record.key;
         above.level > 0 && divided.insert(above = above.parent()).second;) {
    }
  std::vector<PeakRecord> leaves;
  for (const PeakRecord &record : all) {
    if (divided.contains(record.key))
      continue;
    PeakRecord &leaf = leaves.emplace_back(record);
    for (CellKey above = record.key; above.level > 0;)
      if (const auto found =
              std::ranges::lower_bound(all, above = above.parent(), {}, &PeakRecord::key);
          found != all.end() && found->key == above)
        leaf.absorb(*found);
  }
  return leaves;
}

} // namespace viscoflume::internal
