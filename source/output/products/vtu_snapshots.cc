#include <viscoflume/formats/output_file.h>
#include <viscoflume/output/directory.h>
#include <viscoflume/output/product.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/state_text.h>

#include <deal.II/base/data_out_base.h>

#include <sstream>

namespace viscoflume::internal {

namespace {

namespace Out = dealii::DataOutBase;
namespace Kind = dealii::DataComponentInterpretation;

/// Calls put(name, components) for each field of a cell.
template <int dim, typename Put>
void list_fields(const Moment<dim> &moment, const Fluid<dim> &fluid, Index cell, const Put &put) {
  static const auto names = [] {
    std::array<std::string, State<dim>::n_components> result;
    for (int i = 0; i < State<dim>::n_components; ++i)
      result[i] = field_name<dim>(i);
    return result;
  }();
  const auto [state, bed, crest] = moment.visible(cell);
  const Conformation<dim> &s = state.sigma;
  put("size", {moment.grid.size(cell)});
  put("bed", {bed});
  for (int i = 0; i < moment.solution.n_fields(); ++i)
    put(names[i].c_str(), {state[i]});
  put("surface", {bed + state.h});

  double normal_stress = 0; // in 2D, its mean over all horizontal directions
  if (moment.model.elastic()) {
    for (int d = 0; d < dim; ++d)
      normal_stress += fluid.elastic_traction(s, fluid.peterlin(s), d)[d] / dim;
    put("stretch", {trace(s)});
    put("normal_stress_difference", {normal_stress});
  }
  put("pressure", {fluid.hydrostatic_pressure(state.h) + state.h * normal_stress});
  put("free_energy",
      {moment.model.elastic() ? fluid.free_energy(state, bed)
                              : Fluid<dim, false>(moment.model.fluid).free_energy(state, bed)});
  put("level", {double(moment.grid.keys[cell].level)});
  if constexpr (dim == 2) {
    put("velocity", {state.u[0], state.u[1]});
    if (moment.model.elastic())
      put("sigma", {s.xx, s.xy, 0, s.xy, s.yy, 0, 0, 0, s.zz});
  }
}

/// One <Piece>. The patches come from the grid and not from DataOut, which would hold all of them
/// at once, and in an order that zigzags on an adaptive 1D mesh.
template <int dim>
std::string encode(const Moment<dim> &moment, std::span<const Index> cells,
                   const Point<dim> &origin) {
  using Values = std::initializer_list<double>;
  const Fluid<dim> fluid(moment.model.fluid);
  std::vector<std::string> names;
  std::vector<std::tuple<unsigned, unsigned, std::string, Kind::DataComponentInterpretation>>
      groups;
  list_fields(moment, fluid, cells.front(), [&](const char *name, Values values) {
    if (values.size() > 1)
      groups.emplace_back(names.size(), names.size() + values.size() - 1, name,
                          values.size() == dim ? Kind::component_is_part_of_vector
                                               : Kind::component_is_part_of_tensor);
    names.insert(names.end(), values.size(), name);
  });

  std::vector<Out::Patch<dim, dim>> patches(cells.size());
  for (unsigned p = 0; p < cells.size(); ++p) {
    Out::Patch<dim, dim> &patch = patches[p];
    const Cell<dim> cell = moment.grid.cell(cells[p]);
    patch.patch_index = p;
    patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
    for (int c = 0; c < n_corners<dim>; ++c)
      for (int d = 0; d < dim; ++d)
        patch.vertices[c][d] = (cell.centre[d] - origin[d]) + cell.outline.corners[c][d];
    patch.data.reinit(names.size(), n_corners<dim>);
    float *next = &patch.data(0, 0);
    list_fields(moment, fluid, cells[p], [&](const char *, Values values) {
      for (const double value : values)
        next = std::fill_n(next, n_corners<dim>, float(value));
    });
  }

  Out::VtkFlags flags;
#if DEAL_II_VERSION_GTE(9, 5, 0)
  flags.compression_level = Out::CompressionLevel::best_speed;
#else
  flags.compression_level = Out::VtkFlags::best_speed;
#endif
  std::ostringstream out;
  Out::write_vtu_main(patches, names, groups, flags, out);
  return out.str();
}

template <int dim>
void write_vtu(const std::filesystem::path &path, const Moment<dim> &moment,
               const Point<dim> &origin) {
  Out::VtkFlags flags;
  flags.print_date_and_time = false;
  std::ostringstream head, tail;
  Out::write_vtu_header(head, flags);
  Out::write_vtu_footer(tail);
  write_cells(
      path, moment, head.str(),
      [&](std::span<const Index> cells) { return encode(moment, cells, origin); }, tail.str());
}

/// deal.II writes VTU points in single precision, which map coordinates would leave too coarse.
/// The origin is 0 unless that is so; then it is a round point just below the domain.
template <int dim>
Point<dim> choose_vtu_origin(const Domain<dim> &domain) {
  const Box<dim> bounds = domain.bounds();
  return tabulate<Point<dim>>([&](int d) {
    const double extent = bounds.upper[d] - bounds.lower[d];
    const double unit = std::pow(10.0, std::ceil(std::log10(extent)));
    return std::abs(bounds.lower[d]) < 100 * extent ? 0 : unit * std::floor(bounds.lower[d] / unit);
  });
}

template <int dim>
class VtuSnapshots final : public Product<dim> {
public:
  explicit VtuSnapshots(const typename Product<dim>::Context &the_context)
      : context(the_context), origin(choose_vtu_origin(context.problem.domain)) {}

  void open(const OutputPosition &position) override {
    series = position.series;
    context.ranks.on_root([&] {
      remove_snapshots(context.directory, "solution", ".vtu", position.n_snapshots());
      std::filesystem::remove(context.directory / "solution.pvd");
    });
    write_series();
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if (!context.settings.output.vtu)
      return;
    const std::string name = snapshot_name("solution", number, ".vtu");
    write_vtu(context.directory / name, moment, origin);
    series.emplace_back(moment.progress.time, name);
    if (series.size() > n_listed + n_listed / 100) // linear in all
      write_series();
  }

  void save(OutputPosition &position) override { position.series = series; }

  void close(const Moment<dim> & /*moment*/, Summary &summary) override {
    summary.vtu_origin.assign(origin.components.begin(), origin.components.end());
    write_series();
  }

private:
  void write_series() {
    if (std::exchange(n_listed, series.size()) < series.size())
      context.ranks.on_root([&] {
        std::ostringstream out;
        Out::write_pvd_record(out, series);
        write_file(context.directory / "solution.pvd", out.str());
      });
  }

  const typename Product<dim>::Context &context;
  const Point<dim> origin;
  Series series;
  std::size_t n_listed = 0;
};

} // namespace

template <int dim>
ProductPointer<dim> make_vtu_snapshots(const typename Product<dim>::Context &context) {
  return std::make_unique<VtuSnapshots<dim>>(context);
}

template ProductPointer<1> make_vtu_snapshots<1>(const Product<1>::Context &);
template ProductPointer<2> make_vtu_snapshots<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
