#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
void read_fluid(const Settings &s, Model<dim> &model) {
  model.fluid = s.fluid;
  model.fluid.elastic_modulus /= s.density;
  model.friction.fluid = {s.shear.yield_stress / s.density, s.shear.consistency / s.density,
                          s.shear.flow_index};
  if (s.fluid_model != FluidModel::fene_p)
    model.fluid.extensibility = std::numeric_limits<double>::infinity();
  if (s.fluid_model == FluidModel::newtonian)
    model.fluid.elastic_modulus = 0;
  if (s.fluid_model == FluidModel::giesekus)
    model.shipped_law = Giesekus{s.mobility};
  if (s.fluid_model == FluidModel::ptt)
    model.shipped_law = PhanThienTanner{s.ptt_parameter};
  if (s.fluid_model == FluidModel::saramito && model.elastic())
    model.shipped_law = Saramito{s.shear.yield_stress / s.fluid.elastic_modulus};
}

template void read_fluid(const Settings &, Model<1> &);
template void read_fluid(const Settings &, Model<2> &);

} // namespace viscoflume::internal
