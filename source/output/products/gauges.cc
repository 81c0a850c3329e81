
#include <viscoflume/mesh/locator.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/gauge_peaks.h>
#include <viscoflume/output/log_file.h>
#include <viscoflume/output/schedule.h>

namespace viscoflume::internal {

namespace {

/// Reads the solution at fixed points. On a face or a corner it is the mean of the wet cells that
/// meet.
template <int dim>
class Gauges final : public Product<dim> {
public:
  explicit Gauges(const typename Product<dim>::Context &the_context)
      : context(the_context), gauges(context.problem.gauges),
        file(context, "gauges", "gauge_bytes"),
        fields(context.problem.model.fields().in_snapshots()), numbering("gauge", coordinates()),
        peaks(numbering, gauges.size()) {
    for (const Gauge<dim> &gauge : gauges) {
      points.push_back(gauge.point);
      are_named |= !gauge.name.empty();
    }
  }

  void follow_mesh(const Grid<dim> &grid) override {
    cells = Located<dim>(points, grid, context.ranks);
    last.clear();
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge)
      if (cells.n_cells[gauge] == 0)
        context.settings.output.gauges.refuse(
            "The gauge " + (are_named ? quote(gauges[gauge].name) + " " : "") + "at " +
            describe(points[gauge]) + " is outside the domain" +
            (context.problem.domain.n_cells_without_data() > 0 ? ", or where the bed has no data"
                                                               : "") +
            ". Move it, or leave it out.");
  }

  void plan(const OutputPosition &position, FilePlan &files) const override {
    file.plan(position, !points.empty(), files);
    files.write_if(!points.empty(), "gauge_peaks.csv");
  }

  void open(const OutputPosition &position) override {
    std::string header = dim == 1 ? "time,gauge,x,bed" : "time,gauge,x,y,bed";
    for (const StoredField &field : fields)
      header.append(",").append(field.name);
    file.open(position, header + (are_named ? ",name" : ""), !points.empty());
    numbering.compare(position, context.warn);
    peaks.restore(position);
  }

  void before_step(const Moment<dim> &moment) override {
    last_time = moment.progress.time;
    if (!points.empty() && last.empty())
      last = read(moment);
  }

  void after_step(const Moment<dim> &moment, const Exchange & /*exchange*/) override {
    if (points.empty())
      return;
    const Readings before = std::exchange(last, read(moment));
    if (interval() == 0)
      return;
    for_multiples(interval(), last_time, moment.progress.time, [&](double time, double share) {
      Readings between = last;
      for (std::size_t i = 0; i < between.size(); ++i)
        between[i] = std::lerp(before[i], last[i], share);
      write(time, between);
    });
  }

  void log(const Moment<dim> &moment, const Totals<dim> & /*totals*/) override {
    if (!points.empty() && (interval() == 0 || moment.progress.step == 0))
      write(moment.progress.time, read(moment));
  }

  void save(const Moment<dim> & /*moment*/, OutputPosition &position) override {
    file.save(position);
    numbering.save(position);
    peaks.save(position);
  }

  void close(const Moment<dim> &moment, Summary & /*summary*/) override {
    file.close();
    if (points.empty())
      return;
    read(moment);
    LogFile of_peaks(context, "gauge_peaks", "");
    of_peaks.open({},
                  std::string(dim == 1 ? "gauge,name,x," : "gauge,name,x,y,") + GaugePeaks::header);
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge) {
      std::vector<double> row = peaks.row(gauge);
      row.insert(row.begin(), points[gauge].components.begin(), points[gauge].components.end());
      row.insert(row.begin(), double(gauge));
      of_peaks.write({{row, gauges[gauge].name}});
    }
    of_peaks.close();
  }

private:
  using Readings = std::vector<double>; ///< for each gauge, its fields and then its bed

  std::vector<std::vector<double>> coordinates() const {
    std::vector<std::vector<double>> all;
    for (const Gauge<dim> &gauge : gauges)
      all.emplace_back(gauge.point.components.begin(), gauge.point.components.end());
    return all;
  }

  double interval() const { return points.empty() ? 0 : context.settings.output.gauge_interval; }

  /// Also shows them to the peaks.
  Readings read(const Moment<dim> &moment) {
    // For each gauge, the sums over its dry cells and over its wet ones: the fields, and then
    // these.
    const std::size_t bed = fields.size(), vertical = bed + 1, count = bed + 2, n_sums = bed + 3;
    std::vector<double> sums(points.size() * 2 * n_sums);
    const auto sums_of = [&](std::size_t gauge, bool wet) {
      return &sums[(2 * gauge + wet) * n_sums];
    };
    for (const auto &[gauge, cell] : cells.contacts) {
      const CellValues<dim> values = moment.visible(cell);
      double *const sum = sums_of(gauge, values.state.h > moment.progress.memory.dry_depth());
      for (std::size_t i = 0; i < fields.size(); ++i)
        sum[i] += values[fields[i].place];
      sum[bed] += values.bed;
      sum[vertical] += dot(values.state.u, moment.solution.vector_at(cell, "incline_x"));
      sum[count] += 1;
    }
    moment.ranks.sum(sums);
    Readings readings;
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge) {
      const double *const sum = sums_of(gauge, sums_of(gauge, true)[count] > 0);
      const auto mean = [&](std::size_t i) { return sum[i] / sum[count]; };
      for (std::size_t i = 0; i <= bed; ++i)
        readings.push_back(mean(i));
      peaks.see(gauge, moment.progress.time, mean(bed), mean(0),
                std::hypot(mean(1), dim == 2 ? mean(2) : 0, mean(vertical)),
                moment.progress.arrival_depth);
    }
    return readings;
  }

  void write(double time, const Readings &readings) {
    std::vector<LogFile::Row> rows;
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge) {
      std::vector<double> row = {time, double(gauge)};
      row.insert(row.end(), points[gauge].components.begin(), points[gauge].components.end());
      const double *const values = &readings[gauge * (fields.size() + 1)];
      row.push_back(values[fields.size()]);
      row.insert(row.end(), values, values + fields.size());
      rows.push_back({row, gauges[gauge].name});
    }
    file.write(rows);
  }

  const typename Product<dim>::Context &context;
  const std::vector<Gauge<dim>> &gauges;
  LogFile file;
  const std::vector<StoredField> fields;
  const Numbering numbering;
  GaugePeaks peaks;
  std::vector<Point<dim>> points;
  bool are_named = false;
  Located<dim> cells;
  Readings last; ///< before the present step
  double last_time = 0;
};

} // namespace

template <int dim>
ProductPointer<dim> make_gauges(const typename Product<dim>::Context &context) {
  return std::make_unique<Gauges<dim>>(context);
}

template ProductPointer<1> make_gauges<1>(const Product<1>::Context &);
template ProductPointer<2> make_gauges<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
