#include <viscoflume/formats/output_file.h>
#include <viscoflume/numerics/lanes.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/product.h>
#include <viscoflume/output/reach.h>
#include <viscoflume/scheme/beds/bed_gradient.h>

#include <cstring>
#include <set>

namespace viscoflume::internal {

namespace {

constexpr double never = std::numeric_limits<double>::infinity();

/// What one cell has seen while it was a cell of the mesh. doc/restart.md gives its bytes.
struct Record {
  CellKey key;
  double bed = 0, depth = 0, speed = 0, stretch = 0, arrival = never;
  // Format 2 lacks these. The last two are of the times at which the flow had arrived.
  double depth_per_thickness = 1, discharge = 0, impact_speed = 0;

  /// Adds what was seen in the same cell at other times, or in a coarser one around it.
  void absorb(const Record &other) {
    // A coarse cell is wholly under water, but for a moment; so it is nowhere twice its mean depth.
    const double under_level = std::min(other.depth + (other.bed - bed), 2 * other.depth);
    depth = std::max(depth, other.key == key ? other.depth : under_level);
    if (other.key == key)
      depth_per_thickness = std::max(depth_per_thickness, other.depth_per_thickness);
    if (under_level > 0 || other.key == key) {
      discharge = std::max(discharge, other.discharge);
      impact_speed = std::max(impact_speed, other.impact_speed);
      speed = std::max(speed, other.speed);
      stretch = std::max(stretch, other.stretch);
      arrival = std::min(arrival, other.arrival);
    }
  }
};

/// One record for each cell, in the order of their keys.
using Archive = std::vector<Record>;

void file_away(std::vector<Record> records, Archive &archive) {
  if (!std::ranges::is_sorted(records, {}, &Record::key))
    std::ranges::sort(records, {}, &Record::key);
  const auto more = archive.insert(archive.end(), records.begin(), records.end());
  std::ranges::inplace_merge(archive, more, {}, &Record::key);
  std::size_t n_kept = 0;
  for (const Record &record : archive)
    if (n_kept > 0 && archive[n_kept - 1].key == record.key)
      archive[n_kept - 1].absorb(record);
    else
      archive[n_kept++] = record;
  archive.resize(n_kept);
}

void append_records(std::string_view bytes, std::vector<Record> &records,
                    std::size_t size = sizeof(Record)) {
  for (; bytes.size() >= size; bytes.remove_prefix(size))
    std::memcpy(static_cast<void *>(&records.emplace_back()), bytes.data(), size);
}

/// The extremes over every step. Each cell keeps a record of its own lifetime, and remeshing only
/// files these away. So the map has the finest cells that there ever were, and loses nothing.
template <int dim>
class Peaks final : public Product<dim> {
public:
  explicit Peaks(const typename Product<dim>::Context &the_context)
      : context(the_context), output(context.settings.output) {}

  void follow_mesh(const Grid<dim> & /*grid*/) override {
    file_away(std::exchange(live, {}), archive);
  }

  void open(const OutputPosition &position) override {
    context.on_disk([&] {
      for (const char *name : {"peaks.csv", "peaks.vtu"})
        std::filesystem::remove(context.directory / name);
      remove_raster(context.directory / "peaks.tif");
    });
    if (!output.peaks || position.marks.empty())
      return;
    if (!position.marks.contains("arrival_depth"))
      context.warn("peaks", "the checkpoint holds no peaks, so they start late: only from here on");
    else if (position.mark("arrival_depth") != output.arrival_depth)
      context.warn("arrival", "Output/Arrival depth has changed: earlier arrival times are for " +
                                  exact(position.mark("arrival_depth")));
    std::vector<Record> saved;
    const bool is_old = !position.marks.contains("impact_peaks");
    if (is_old && position.marks.contains("arrival_depth"))
      context.warn("peaks", "the checkpoint holds no peaks of the discharge and the pressure, so "
                            "they start late: only from here on");
    append_records(position.peaks, saved,
                   is_old ? offsetof(Record, depth_per_thickness) : sizeof(Record));
    file_away(std::move(saved), archive);
  }

  void before_step(const Moment<dim> &moment) override {
    if (output.peaks && live.empty())
      see(moment);
  }

  void after_step(const Moment<dim> &moment, const Exchange & /*exchange*/) override {
    if (output.peaks)
      see(moment);
  }

  void save(const Moment<dim> &moment, OutputPosition &position) override {
    if (!output.peaks)
      return;
    position.marks["arrival_depth"] = output.arrival_depth;
    position.marks["impact_peaks"] = 1;
    for (const Record &record : gathered(moment))
      append_bytes(position.peaks, record);
  }

  void close(const Moment<dim> &moment, Summary &summary) override {
    if (!output.peaks)
      return;
    const std::vector<Record> map = finest(gathered(moment));
    const Domain<dim> &domain = context.problem.domain;
    Sheet<dim> sheet(context.ranks, domain, map.size(),
                     [&](std::size_t row) { return map[row].key; });
    sheet.add("size", [&](std::size_t row) { return sheet.cell(row).outline.size(); });
    sheet.add("bed", [&](std::size_t row) { return map[row].bed; });
    sheet.add("max_h", [&](std::size_t row) { return map[row].depth; });
    sheet.add("max_surface", [&](std::size_t row) { return map[row].bed + map[row].depth; });
    sheet.add("max_speed", [&](std::size_t row) { return map[row].speed; });
    sheet.add("arrival_time", [&](std::size_t row) {
      return map[row].arrival == never ? std::numeric_limits<double>::quiet_NaN()
                                       : map[row].arrival;
    });
    if (moment.model.elastic())
      sheet.add("max_stretch", [&](std::size_t row) { return map[row].stretch; });
    sheet.add("max_discharge", [&](std::size_t row) { return map[row].discharge; });
    sheet.add("max_pressure", [&](std::size_t row) {
      return context.settings.density * map[row].impact_speed * map[row].impact_speed;
    });
    sheet.add("max_thickness",
              [&](std::size_t row) { return map[row].depth / map[row].depth_per_thickness; });
    measure(map, inlets_of(moment), summary);

    context.deliver("peaks", sheet, output.csv);
    if (output.vtu)
      write_vtu(context.directory / "peaks.vtu", sheet, vtu_origin(domain));
    if constexpr (dim == 2) {
      if (context.tables != nullptr && !domain.box)
        (*context.tables)["pixels"] = rows_of_pixels(sheet, context.problem);
      if (output.tif)
        write_tif(
            context.directory / "peaks.tif", sheet,
            [&](std::size_t row) { return map[row].depth > 0; }, context.problem);
    }
  }

private:
  /// The root has the map.
  void measure(const std::vector<Record> &map, std::vector<Point<dim>> origins,
               Summary &summary) const {
    std::vector<Point<dim>> flooded;
    double area = 0;
    for (const Record &record : map)
      if (record.arrival < never) {
        const Cell<dim> cell = context.problem.domain.cell(record.key);
        area += cell.outline.size();
        flooded.push_back(cell.centre);
        if (record.arrival == 0)
          origins.push_back(cell.centre);
      }
    summary.flooded_area = context.ranks.sum(area);
    summary.runout =
        context.ranks.sum(context.ranks.is_root() ? farthest_from(origins, flooded) : 0);
  }

  void see(const Moment<dim> &moment) {
    const Solution<dim> &solution = moment.solution;
    if (live.empty()) {
      gradients = bed_gradients(moment.grid, solution.bed(), moment.model);
      live.reserve(moment.grid.n_owned);
      for (Index cell = 0; cell < moment.grid.n_owned; ++cell)
        live.push_back({moment.grid.key(cell), moment.visible(cell).bed, 0, 0,
                        trace(solution.fields.dry().state.sigma), never,
                        std::sqrt(incline_at<double, dim>(gradients, cell).stretch_squared())});
      if (!moment.model.steep)
        gradients = {};
    }
    const double dry_depth = moment.progress.memory.dry_depth();
    // On a new mesh all cells are awake.
    for_each_in(moment.activity.cells(), 1, [&](Index cell) {
      const double h = solution.state[0][cell];
      if (h <= dry_depth || cell >= moment.grid.n_owned)
        return;
      Record &record = live[cell];
      const auto u = load_tuple<Vector<dim>>(solution.state, cell, 1);
      record.depth = std::max(record.depth, h);
      const bool steep = moment.model.steep;
      const double speed =
          steep ? std::sqrt(incline_at<double, dim>(gradients, cell).speed_squared(u)) : norm(u);
      record.speed = std::max(record.speed, speed);
      if (solution.fields.has_polymer())
        record.stretch = std::max(
            record.stretch, trace(load_tuple<Conformation<dim>>(solution.state, cell, 1 + dim)));
      if (h > output.arrival_depth) {
        record.arrival = std::min(record.arrival, moment.progress.time);
        record.discharge =
            std::max(record.discharge, (steep ? h / record.depth_per_thickness : h) * speed);
        record.impact_speed = std::max(record.impact_speed, speed);
      }
    });
  }

  /// The records of all ranks, on the root.
  Archive gathered(const Moment<dim> &moment) {
    see(moment);
    std::vector<Record> records;
    context.ranks.funnel(
        live.size() + archive.size(),
        [&](std::size_t row, std::string &bytes) {
          append_bytes(bytes, row < live.size() ? live[row] : archive[row - live.size()]);
        },
        [&](const std::string &piece) { append_records(piece, records); });
    Archive all;
    file_away(std::move(records), all);
    return all;
  }

  /// The cells that were never divided, each with what those around it have seen.
  std::vector<Record> finest(const Archive &all) const {
    std::set<CellKey> divided;
    for (const Record &record : all)
      for (CellKey above = record.key;
           above.level > 0 && divided.insert(above = above.parent()).second;) {
      }
    std::vector<Record> leaves;
    for (const Record &record : all) {
      if (divided.contains(record.key))
        continue;
      Record &leaf = leaves.emplace_back(record);
      for (CellKey above = record.key; above.level > 0;)
        if (const auto found =
                std::ranges::lower_bound(all, above = above.parent(), {}, &Record::key);
            found != all.end() && found->key == above)
          leaf.absorb(*found);
    }
    return leaves;
  }

  const typename Product<dim>::Context &context;
  const decltype(Settings::output) &output;
  std::vector<Record> live; ///< of the owned cells
  Archive archive;
  Fields gradients; ///< of a steep bed
};

} // namespace

template <int dim>
ProductPointer<dim> make_peaks(const typename Product<dim>::Context &context) {
  return std::make_unique<Peaks<dim>>(context);
}

template ProductPointer<1> make_peaks<1>(const Product<1>::Context &);
template ProductPointer<2> make_peaks<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
