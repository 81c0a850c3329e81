#include <viscoflume/output/log_file.h>
#include <viscoflume/output/product.h>
#include <viscoflume/output/reach.h>

namespace viscoflume::internal {

namespace {

template <int dim>
class History final : public Product<dim> {
public:
  explicit History(const typename Product<dim>::Context &context)
      : file(context, "history", "history_bytes") {}

  void plan(const OutputPosition &position, FilePlan &files) const override {
    file.plan(position, /*wanted=*/true, files);
  }

  void open(const OutputPosition &position) override {
    file.open(
        position,
        std::string("step,time,dt,cells,mass,free_energy,") +
            (dim == 1 ? "momentum_x" : "momentum_x,momentum_y") +
            ",boundary_inflow,first_order_updates,source_inflow,kinetic_energy,wet_area,front");
  }

  void log(const Moment<dim> &moment, const Totals<dim> &totals) override {
    const Progress &p = moment.progress;
    std::vector<double> values = {
        p.step, p.time, p.dt, double(moment.grid.n_global_cells), totals.mass, totals.free_energy};
    values.insert(values.end(), totals.momentum.components.begin(),
                  totals.momentum.components.end());
    const Reach reach = present_reach(moment, p.arrival_depth);
    values.insert(values.end(), {p.supply.boundary_net, p.first_order_updates, p.supply.source_net,
                                 totals.kinetic_energy, reach.area, reach.front});
    file.write({{values}});
  }

  void save(const Moment<dim> & /*moment*/, OutputPosition &position) override {
    file.save(position);
  }
  void close(const Moment<dim> & /*moment*/, Summary & /*summary*/) override { file.close(); }

private:
  LogFile file;
};

} // namespace

template <int dim>
ProductPointer<dim> make_history(const typename Product<dim>::Context &context) {
  return std::make_unique<History<dim>>(context);
}

template ProductPointer<1> make_history<1>(const Product<1>::Context &);
template ProductPointer<2> make_history<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
