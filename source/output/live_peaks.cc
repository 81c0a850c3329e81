#include <viscoflume/output/live_peaks.h>
#include <viscoflume/physics/incline.h>
#include <viscoflume/scheme/model/bed_gradient.h>

namespace viscoflume::internal {

template <int dim>
LivePeaks<dim>::LivePeaks(const Moment<dim> &first) : peaks(n_peaks, first.grid.first_ghost) {
  const Grid<dim> &grid = first.grid;
  const Fields gradients = bed_gradients(grid, first.solution.bed(), first.model);
  places.reserve(grid.n_owned);
  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    const double h = first.solution.state[0][cell];
    const Incline<dim, double> incline{load_tuple<Vector<dim>>(gradients, cell)};
    places.push_back({grid.key(cell), first.visible(cell).bed, std::sqrt(incline.stretch_squared()),
                      first.progress.step == 0 && h > first.progress.memory.dry_depth() ? h : 0});
  }
  const FieldTable<dim> &fields = first.solution.fields;
  const auto on_dry_ground = [&](int column) {
    return fields.dry()[column < State<dim>::n_components ? column : fields.begin()[column].place];
  };
  std::fill_n(peaks[stretch], grid.n_owned, first.model.stretch(fields, on_dry_ground));
  std::fill_n(peaks[arrival], grid.n_owned, PeakRecord::never);
}

template <int dim>
void LivePeaks<dim>::see(const Moment<dim> &moment) {
  using Lanes = Pack<1>;
  const Fields &state = moment.solution.state;
  const Progress &progress = moment.progress;
  const int incline_column = moment.solution.fields.column_of("incline_x");
  const bool has_polymer = moment.solution.fields.has_polymer();
  for_cells<Lanes>(moment.grid, moment.activity().cells(), [&](const auto &cells) {
    const Lanes h = cells.read(state[0]);
    const Mask<Lanes> wet = h > progress.memory.dry_depth();
    if (!any_of(wet))
      return;
    const auto raise = [&](Peak peak, const Mask<Lanes> &counts, const Lanes &value) {
      cells.write(peaks[peak], greater(only(counts, value), cells.read(peaks[peak])));
    };
    Incline<dim, Lanes> incline;
    if (incline_column >= 0)
      incline.gradient = cells.read(as<Vector<dim>>(state, incline_column));
    const Lanes along_bed = sqrt(incline.speed_squared(cells.read(as<Vector<dim>>(state, 1))));

    raise(depth, wet, h);
    // What a flow leaves behind may have any speed.
    raise(speed, wet && h > threshold::mere_film * cells.read(peaks[depth]), along_bed);
    if (has_polymer)
      raise(stretch, wet, moment.model.stretch(moment.solution.fields, cells.reader(state)));
    const Mask<Lanes> has_arrived = wet && h > progress.arrival_depth;
    const Lanes first_time = cells.read(peaks[arrival]);
    cells.write(peaks[arrival],
                select(has_arrived, lesser(first_time, Lanes(progress.time)), first_time));
    raise(discharge, has_arrived, h / sqrt(incline.stretch_squared()) * along_bed);
    raise(impact_speed, has_arrived, along_bed);
  });
}

template <int dim>
PeakRecord LivePeaks<dim>::record(std::size_t cell) const {
  const Place &place = places[cell];
  return {.key = place.key,
          .bed = place.bed,
          .depth = peaks[depth][cell],
          .speed = peaks[speed][cell],
          .stretch = peaks[stretch][cell],
          .arrival = peaks[arrival][cell],
          .depth_per_thickness = place.depth_per_thickness,
          .discharge = peaks[discharge][cell],
          .impact_speed = peaks[impact_speed][cell],
          .initial_depth = place.initial_depth};
}

template <int dim>
std::vector<PeakRecord> LivePeaks<dim>::records() const {
  std::vector<PeakRecord> all;
  all.reserve(size());
  for (std::size_t cell = 0; cell < size(); ++cell)
    all.push_back(record(cell));
  return all;
}

template class LivePeaks<1>;
template class LivePeaks<2>;

} // namespace viscoflume::internal
