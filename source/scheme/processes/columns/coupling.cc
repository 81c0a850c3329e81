#include <viscoflume/scheme/processes/columns/coupling.h>
#include <viscoflume/scheme/processes/columns/layers.h>
#include <viscoflume/scheme/processes/columns/shear_transport.h>
#include <viscoflume/scheme/processes/columns/side_walls.h>
#include <viscoflume/scheme/processes/columns/viscous_stages.h>
#include <viscoflume/scheme/stages/update.h>

namespace viscoflume::internal {

namespace {

/// Finds anew what the step found before the couplings had changed its cells.
template <typename Solver>
class Recount final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using Number = typename ColumnView<Solver>::Number;
  using Cells = typename ColumnView<Solver>::Cells;

  Recount(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), columns(physics, stack) {}

  void complete(Findings &found) override {
    const auto next = columns.next();
    Number depth(0.0), speed_squared(0.0);
    columns.for_each([&](const Cells &cells) {
      const auto u = columns.layering.mean([&](int k) { return columns.velocity(next[k], cells); });
      depth = greater(cells.read(next[0][0]), depth);
      speed_squared = greater(dot(u, u), speed_squared);
    });
    found.update.greatest_depth = largest_lane(depth);
    found.update.top_speed = std::sqrt(largest_lane(speed_squared));
    columns.stack.ranks.max_of(found.update.greatest_depth, found.update.top_speed);
  }

  /// An implicit solve reaches all fluid, and so only dry ground can sleep.
  void finish() override {
    let_only_dry_ground_sleep<Number>(columns.stack, columns.physics.dry_depth);
  }

private:
  const ColumnView<Solver> columns;
};

/// `axes` is as for ColumnView.
template <int axes, typename Solver>
void add_couplings_for(const Physics<Solver> &physics, Stack<Solver::dim> &layers,
                       Processes<Solver> &processes) {
  const auto &model = layers.model;
  auto &list = processes.list;
  if (model.has_layers())
    list.push_back(std::make_unique<Layered<Solver, axes>>(physics, layers));
  if constexpr (Solver::elastic)
    if (model.has_layers())
      list.push_back(std::make_unique<ShearTransport<Solver>>(physics, layers));
  if constexpr (Solver::dim == 2)
    if (model.has_side_yield())
      list.push_back(std::make_unique<SideWalls<Solver>>(physics, layers));
  list.push_back(std::make_unique<ViscousStages<Solver, axes>>(physics, layers));
  list.push_back(std::make_unique<Recount<Solver>>(physics, layers));
}

} // namespace

template <typename Solver>
void add_couplings(const Physics<Solver> &physics, Stack<Solver::dim> &layers,
                   Processes<Solver> &processes) {
  const auto &model = layers.model;
  layers.needs.coupling = layers.needs.bed_factors = true;
  if constexpr (Solver::elastic)
    if (model.has_hoop() && model.has_layers())
      return add_couplings_for<2>(physics, layers, processes);
  add_couplings_for<Solver::dim>(physics, layers, processes);
}

template void add_couplings(const Physics<RiemannSolver<1, false>> &, Stack<1> &,
                            Processes<RiemannSolver<1, false>> &);
template void add_couplings(const Physics<RiemannSolver<1, true>> &, Stack<1> &,
                            Processes<RiemannSolver<1, true>> &);
template void add_couplings(const Physics<RiemannSolver<2, false>> &, Stack<2> &,
                            Processes<RiemannSolver<2, false>> &);
template void add_couplings(const Physics<RiemannSolver<2, true>> &, Stack<2> &,
                            Processes<RiemannSolver<2, true>> &);

} // namespace viscoflume::internal
