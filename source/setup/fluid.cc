#include <viscoflume/physics/laws.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

template <int dim>
void read_fluid(const Settings &s, Model<dim> &model) {
  model.fluid = s.fluid;
  if (s.fluid_model != FluidModel::fene_p)
    model.fluid.extensibility = std::numeric_limits<double>::infinity();
  if (s.fluid_model == FluidModel::newtonian)
    model.fluid.elastic_modulus = 0;
  if (s.fluid_model == FluidModel::giesekus)
    model.law = giesekus_law<dim>(s.mobility);
  if (s.fluid_model == FluidModel::ptt)
    model.law = ptt_law<dim>(s.ptt_parameter);
}

template void read_fluid(const Settings &, Model<1> &);
template void read_fluid(const Settings &, Model<2> &);

} // namespace viscoflume::internal
