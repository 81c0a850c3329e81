#include <viscoflume/output/product.h>
#include <viscoflume/output/time_series.h>
#include <viscoflume/physics/layers/sheared.h>

namespace viscoflume::internal {

namespace {

/// The layers of all cells. It refers to the moment.
template <int dim>
class Inside {
public:
  explicit Inside(const Moment<dim> &the_moment)
      : sheet(the_moment.ranks, the_moment.grid.layout->domain, the_moment.grid.n_owned,
              [&](Index cell) { return the_moment.grid.key(cell); }),
        moment(the_moment), layering(moment.model.layering), n(layering.size) {
    sheet.n_layers = n;
    sheet.add("z", [this](std::size_t entry) { return layering.z[entry % n]; });
    sheet.add("weight", [this](std::size_t entry) { return layering.weights[entry % n]; });
    for (const StoredField &field : moment.solution.layers[0].fields.in_snapshots())
      if (field.kind != Field::Kind::depth && field.kind != Field::Kind::tracer)
        sheet.add(field.name, [this, field](std::size_t entry) {
          return moment.shown(layer_of(entry), field, entry / n);
        });
    for (int d = 0; moment.model.elastic() && d < dim; ++d)
      sheet.add(d == 0 ? "sigma_xz" : "sigma_yz", [this, d](std::size_t entry) {
        const Solution<dim> &layer = layer_of(entry);
        return with_correlation(moment.model.shown(layer.at(entry / n), layer.fields).state.sigma,
                                layer.vector_at(entry / n, "correlation_x"))
            .s[d];
      });
    sheet.add("h", column(0));
    sheet.add("bed", [this](std::size_t entry) { return moment.visible(entry / n).bed; });
    for (const StoredField &field : moment.solution.layers[0].fields.tracers())
      sheet.add(field.name, column(field.column));
  }

  /// Adds what ParaView needs, and what follows from the fields.
  void complete() {
    for (int top = 0; top < 2; ++top)
      sheet.heights[top] = [this, top](std::size_t entry) {
        const CellValues<dim> values = moment.solution.at(entry / n);
        // Without the uniform slope, beside which a film could not be seen.
        const double bed =
            values.bed + moment.model.slope_in_bed * moment.grid.centre(entry / n)[0];
        return bed + layering.interfaces[entry % n + top] * values.state.h;
      };
    const typename Sheet<dim>::Value zero = [](std::size_t) { return 0.0; };
    sheet.columns.push_back({"velocity", {column(1), dim == 2 ? column(2) : zero, zero}});
    sheet.add("shear_rate", [this](std::size_t entry) { return norm(shear_rate(entry)); });
    sheet.add("shear_stress", [this](std::size_t entry) { return shear_stress(entry); });
    if (!moment.model.elastic())
      return;
    sheet.add("stretch",
              [this](std::size_t entry) { return moment.stretch(layer_of(entry), entry / n); });
    sheet.add("normal_stress_difference", [this](std::size_t entry) {
      return Fluid<dim>(moment.model.fluid).mean_normal_stress(sigma(entry).plane);
    });
  }

  Sheet<dim> sheet;

private:
  typename Sheet<dim>::Value column(int number) const {
    return [this, number](std::size_t entry) {
      return moment.solution.layers[entry % n].state[number][entry / n];
    };
  }

  const Solution<dim> &layer_of(std::size_t entry) const {
    return moment.solution.layers[entry % n];
  }

  /// As the stresses take it; see HoopSpring.
  Sheared<dim> sigma(std::size_t entry) const {
    const Solution<dim> &layer = layer_of(entry);
    return with_correlation(layer.at(entry / n).state.sigma,
                            layer.vector_at(entry / n, "correlation_x"));
  }

  Vector<dim> shear_rate(std::size_t entry) const {
    PerLayer<Vector<dim>> velocities;
    for (std::size_t k = 0; k < n; ++k)
      velocities[k] = load_tuple<Vector<dim>>(moment.solution.layers[k].state, entry / n, 1);
    const double h = moment.solution.state[0][entry / n];
    return (entry % n == 0 ? law.grip(layering, h) : 1) / (h + tiny) *
           layering.apply(layering.derivative, int(entry % n), velocities);
  }

  /// In a plug without a polymer it is not known, and the yield stress stands for it.
  double shear_stress(std::size_t entry) const {
    const Model<dim> &model = moment.model;
    if (!model.elastic())
      return law.steady_stress(norm(shear_rate(entry)));
    const Sheared<dim> polymer = sigma(entry);
    return norm(model.solvent * shear_rate(entry) +
                model.fluid.elastic_modulus * Fluid<dim>(model.fluid).peterlin(polymer.plane) *
                    polymer.s);
  }

  const Moment<dim> &moment;
  const Layering &layering;
  const std::size_t n;
  const ShearLaw law = moment.model.shear_law();
};

template <int dim>
class LayerSnapshots final : public Product<dim> {
public:
  explicit LayerSnapshots(const typename Product<dim>::Context &the_context)
      : context(the_context), series(context, "layers") {}

  void plan(const OutputPosition &position, FilePlan &files) const override {
    if (!context.problem.model.has_layers())
      return;
    files.write_if(context.settings.output.csv, "layers-#.csv");
    series.plan(position, context.settings.output.vtu, files);
  }

  void open(const OutputPosition &position) override {
    series.open(context.problem.model.has_layers() ? position : OutputPosition());
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if (!moment.model.has_layers())
      return;
    Inside<dim> inside(moment);
    context.deliver(snapshot_name("layers", number, ""), inside.sheet, context.settings.output.csv);
    if (context.settings.output.vtu) {
      inside.complete();
      write_vtu(series.file(number), inside.sheet, vtu_origin(context.problem.domain));
      series.add(moment.progress.time, number);
    }
  }

  void close(const Moment<dim> & /*moment*/, Summary & /*summary*/) override { series.write(); }

private:
  const typename Product<dim>::Context &context;
  TimeSeries series;
};

} // namespace

template <int dim>
ProductPointer<dim> make_layer_snapshots(const typename Product<dim>::Context &context) {
  return std::make_unique<LayerSnapshots<dim>>(context);
}

template ProductPointer<1> make_layer_snapshots<1>(const Product<1>::Context &);
template ProductPointer<2> make_layer_snapshots<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
