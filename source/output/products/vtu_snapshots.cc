#include <viscoflume/output/product.h>
#include <viscoflume/output/time_series.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/stages/regime.h>

namespace viscoflume::internal {

namespace {

/// The fields of the CSV snapshots, and those that follow from them.
template <int dim>
Sheet<dim> full_sheet(const Moment<dim> &moment) {
  Sheet<dim> sheet = sheet_of(moment);
  const Fluid<dim> fluid(moment.model.fluid);
  const bool elastic = moment.model.elastic();
  const auto of_cell = [&moment](const auto &formula) -> typename Sheet<dim>::Value {
    return [&moment, formula](std::size_t row) {
      const CellValues<dim> values = moment.solution.at(row);
      return formula(values.state, moment.model.visible_bed(values.bed, moment.grid.centre(row)));
    };
  };
  const auto normal_stress = [=](const State<dim> &s, double) {
    return elastic ? fluid.mean_normal_stress(s.sigma) : 0;
  };

  sheet.add("surface", of_cell([](const State<dim> &s, double bed) { return bed + s.h; }));
  if (elastic) {
    sheet.add("stretch",
              [&moment](std::size_t row) { return moment.stretch(moment.solution, row); });
    sheet.add("normal_stress_difference", of_cell(normal_stress));
  }
  sheet.add("pressure", of_cell([=](const State<dim> &s, double bed) {
              return fluid.hydrostatic_pressure(s.h) + s.h * normal_stress(s, bed);
            }));
  sheet.add("free_energy",
            of_cell([=](const State<dim> &s, double bed) { return fluid.free_energy(s, bed); }));
  sheet.add("level", [&moment](std::size_t row) { return double(moment.grid.key(row).level); });
  if constexpr (dim == 2) {
    const auto field = [&](int i) { return sheet.columns[2 + i].components[0]; };
    const typename Sheet<dim>::Value zero = [](std::size_t) { return 0.0; };
    sheet.columns.push_back({"velocity", {field(1), field(2), zero}});
    if (elastic)
      sheet.columns.push_back(
          {"sigma", {field(3), field(4), zero, field(4), field(5), zero, zero, zero, field(6)}});
  }
  return sheet;
}

/// The shares that a run does not have are 0.
template <int dim>
void add_regimes(const Moment<dim> &moment, Sheet<dim> &sheet) {
  const Fields &regime = moment.regime();
  for (int share = 0; share < Regime::n_shares; ++share)
    sheet.add(std::string("regime_") + Regime::names.at(share), [&, share](std::size_t row) {
      return share < regime.n_components() ? regime[share][row] : 0;
    });
}

template <int dim>
class VtuSnapshots final : public Product<dim> {
public:
  explicit VtuSnapshots(const typename Product<dim>::Context &the_context)
      : context(the_context), origin(vtu_origin(context.problem.domain)),
        series(context, "solution") {}

  void plan(const OutputPosition &position, FilePlan &files) const override {
    series.plan(position, context.settings.output.vtu, files);
  }

  void open(const OutputPosition &position) override { series.open(position); }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if (!context.settings.output.vtu)
      return;

    Sheet<dim> sheet = full_sheet(moment);
    if (context.settings.output.regimes)
      add_regimes(moment, sheet);
    write_vtu(series.file(number), sheet, origin);
    series.add(moment.progress.time, number);
  }

  void save(const Moment<dim> & /*moment*/, OutputPosition &position) override {
    position.series = series.entries;
  }

  void close(const Moment<dim> & /*moment*/, Summary &summary) override {
    summary.vtu_origin.assign(origin.components.begin(), origin.components.end());
    series.write();
  }

private:
  const typename Product<dim>::Context &context;
  const Point<dim> origin;
  TimeSeries series;
};

} // namespace

template <int dim>
ProductPointer<dim> make_vtu_snapshots(const typename Product<dim>::Context &context) {
  return std::make_unique<VtuSnapshots<dim>>(context);
}

template ProductPointer<1> make_vtu_snapshots<1>(const Product<1>::Context &);
template ProductPointer<2> make_vtu_snapshots<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
