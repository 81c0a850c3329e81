#include <viscoflume/physics/riemann_solver.h>
#include <viscoflume/scheme/processes/polymer/departures.h>
#include <viscoflume/scheme/processes/polymer/mode_relaxing.h>
#include <viscoflume/scheme/processes/polymer/polymer.h>
#include <viscoflume/scheme/processes/polymer/polymer_transport.h>

namespace viscoflume::internal {

namespace {

template <int axes, typename Solver, int dim = Solver::dim>
std::unique_ptr<StepProcess<Solver>> make_mode_transport(const Physics<Solver> &physics,
                                                         Stack<dim> &layers) {
  if (layers.model.has_layers())
    return std::make_unique<PolymerTransport<Solver, ModeDepartures<dim, axes, true>>>(physics,
                                                                                       layers);
  return std::make_unique<PolymerTransport<Solver, ModeDepartures<dim, axes, false>>>(physics,
                                                                                      layers);
}

} // namespace

template <typename Solver>
void add_polymer_transport(const Physics<Solver> &physics, Stack<Solver::dim> &layers,
                           Processes<Solver> &processes) {
  const auto &model = layers.model;
  if (!model.modes.empty())
    processes.list.push_back(model.in_rings ? make_mode_transport<2>(physics, layers)
                                            : make_mode_transport<Solver::dim>(physics, layers));
  if constexpr (Solver::dim == 1)
    if (model.in_rings)
      processes.list.push_back(
          std::make_unique<PolymerTransport<Solver, HoopDeparture>>(physics, layers));
}

template <typename Solver>
std::unique_ptr<StepProcess<Solver>> make_mode_relaxing(const Physics<Solver> &physics,
                                                        Stack<Solver::dim> &layers) {
  if (layers.model.in_rings)
    return std::make_unique<ModeRelaxing<Solver, 2>>(physics, layers);
  return std::make_unique<ModeRelaxing<Solver, Solver::dim>>(physics, layers);
}

template void add_polymer_transport(const Physics<RiemannSolver<1, true>> &, Stack<1> &,
                                    Processes<RiemannSolver<1, true>> &);
template void add_polymer_transport(const Physics<RiemannSolver<2, true>> &, Stack<2> &,
                                    Processes<RiemannSolver<2, true>> &);
template std::unique_ptr<StepProcess<RiemannSolver<1, true>>>
make_mode_relaxing(const Physics<RiemannSolver<1, true>> &, Stack<1> &);
template std::unique_ptr<StepProcess<RiemannSolver<2, true>>>
make_mode_relaxing(const Physics<RiemannSolver<2, true>> &, Stack<2> &);

} // namespace viscoflume::internal
