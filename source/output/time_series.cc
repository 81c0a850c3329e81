#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/time_series.h>

#include <deal.II/base/data_out_base.h>

#include <sstream>

namespace viscoflume::internal {

void TimeSeries::plan(const OutputPosition &position, bool wanted, FilePlan &files) const {
  files.write_if(wanted, stem + "-#.vtu");
  files.write_if(wanted || !position.series.empty(), stem + ".pvd");
}

void TimeSeries::open(const OutputPosition &position) {
  entries = position.series;
  for (auto &[time, name] : entries)
    name.replace(0, name.find('-'), stem);
  write();
}

std::filesystem::path TimeSeries::file(std::size_t number) const {
  return destination.directory / snapshot_name(stem, number, ".vtu");
}

void TimeSeries::add(double time, std::size_t number) {
  entries.emplace_back(time, file(number).filename().string());
  if (entries.size() > n_listed + n_listed / 100) // linear in all
    write();
}

void TimeSeries::write() {
  if (std::exchange(n_listed, entries.size()) < entries.size())
    destination.on_disk([&] {
      std::ostringstream out;
      dealii::DataOutBase::write_pvd_record(out, entries);
      write_file(destination.directory / (stem + ".pvd"), out.str());
    });
}

} // namespace viscoflume::internal
