#include <viscoflume/mesh/locator.h>
#include <viscoflume/output/log_file.h>
#include <viscoflume/output/product.h>
#include <viscoflume/parameters/entry.h>

namespace viscoflume::internal {

namespace {

/// Reads the solution at fixed points. On a face or a corner it is the mean of the cells that meet.
template <int dim>
class Gauges final : public Product<dim> {
public:
  explicit Gauges(const typename Product<dim>::Context &the_context)
      : context(the_context), source(context.settings.output.gauges),
        file(context.directory / "gauges.csv", "gauge_bytes", context.ranks) {
    for (const std::string_view gauge : split(source.text, ';'))
      if (!gauge.empty())
        points.push_back(read_numbers<dim>(
            source, gauge,
            dim == 1 ? "Allowed: positions with decimal points, as in  0.3; 0.7"
                     : "Allowed: points with decimal points, as in  0.3, 0.5; 0.7, 0.5"));
  }

  void follow_mesh(const Grid<dim> &grid) override {
    cells = Located<dim>(points, grid, context.ranks);
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge)
      if (cells.n_cells[gauge] == 0)
        source.refuse("The gauge at " + describe(points[gauge]) + " is outside the domain.");
  }

  void open(const OutputPosition &position) override {
    file.open(position, "time,gauge," + csv_columns<dim>(context.problem.model.n_fields(), false),
              !points.empty());
  }

  void log(const Moment<dim> &moment, const Totals<dim> & /*totals*/) override {
    if (points.empty())
      return;
    constexpr int n = State<dim>::n_components; // and the bed after them
    std::vector<double> sums(points.size() * (n + 1));
    for (const auto &[gauge, cell] : cells.contacts) {
      const CellValues<dim> values = moment.visible(cell);
      for (int i = 0; i <= n; ++i)
        sums[gauge * (n + 1) + i] += i < n ? values.state[i] : values.bed;
    }
    moment.ranks.sum(sums);

    std::string text;
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge) {
      text += exact(moment.progress.time) + "," + std::to_string(gauge) + ",";
      for (const double coordinate : points[gauge].components)
        text += exact(coordinate) + ",";
      const auto mean = [&](int i) { return sums[gauge * (n + 1) + i] / cells.n_cells[gauge]; };
      append_csv_values<dim>(text, {tabulate<State<dim>>(mean), mean(n)},
                             moment.solution.n_fields());
    }
    file.write(text);
  }

  void save(OutputPosition &position) override { file.save(position); }
  void close(const Moment<dim> & /*moment*/, Summary & /*summary*/) override { file.close(); }

private:
  const typename Product<dim>::Context &context;
  const Source &source;
  LogFile file;
  std::vector<Point<dim>> points;
  Located<dim> cells;
};

} // namespace

template <int dim>
ProductPointer<dim> make_gauges(const typename Product<dim>::Context &context) {
  return std::make_unique<Gauges<dim>>(context);
}

template ProductPointer<1> make_gauges<1>(const Product<1>::Context &);
template ProductPointer<2> make_gauges<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
