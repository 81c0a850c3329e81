// The public interface, as a program uses it.

#include "support/run.h"

#include <viscoflume/simulation.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

namespace viscoflume::testing {
namespace {

Parameters quiet_parameters() {
  Parameters parameters;
  parameters.set("Output/Formats", "none");
  parameters.set("Output/Directory", (scratch() / "library").string());
  return parameters;
}

template <int dim>
void check_own_parts() {
  dealii::Triangulation<dim> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation, 0, 1, /*colorize=*/true);
  triangulation.refine_global(3);

  Parameters parameters = quiet_parameters();
  parameters.set("Boundaries/Default", "wall");
  parameters.set("Boundaries/Discharge", "1: 0.5");
  parameters.set("Adaptivity/Levels", "2");
  parameters.set("Adaptivity/Buffer", "2");
  Simulation<dim> simulation(parameters);
  simulation.set_triangulation(triangulation);
  simulation.set_initial_state([](const dealii::Point<dim> &p) { return State<dim>{1 + p[0]}; });
  simulation.set_refinement_indicator(
      [](const CellInfo<dim> &cell) { return cell.centre[0] < 0.25 ? 2 : 0; });

  std::uint64_t n_calls = 0;
  simulation.set_observer([&](const Simulation<dim> &now) {
    EXPECT_EQ(now.step(), n_calls++);
    const auto h = now.solution("h");
    double volume = 0;
    for (const auto &cell : now.dof_handler().active_cell_iterators()) {
      volume += cell->measure() * h[cell->dof_index(0)];
      const double x = cell->center()[0];
      EXPECT_TRUE(x > 0.25 || cell->level() == 2);
      EXPECT_TRUE(std::abs(x - 0.56) > 0.05 || cell->level() == 0);
      EXPECT_TRUE(now.step() > 0 || std::abs(h[cell->dof_index(0)] - 1 - x) < 1e-14);
    }
    EXPECT_NEAR(volume, 1.5 + 0.5 * now.time(), 1e-13);
  });
  simulation.run({.quiet = true});
  EXPECT_EQ(simulation.time(), 0.1);
  EXPECT_GT(n_calls, 10U);
}

TEST(Library, AProgramSuppliesMeshStateIndicatorAndObserver) {
  check_own_parts<1>();
  check_own_parts<2>();
}

TEST(Library, CellsWithoutDataHoldNothing) {
  Parameters parameters = quiet_parameters();
  parameters.set("Bed/File", saved_grid("holed.asc", 16, 8, 1, [](double x, double) {
                   return std::abs(x - 6) < 1 ? std::nan("") : 0;
                 }));
  parameters.set("Mesh/From bed", "true");
  parameters.set("Mesh/Cell size", "4");
  parameters.set("Adaptivity/Levels", "2");
  parameters.set("Initial state/Depth", "x");
  parameters.set("Time/End time", "0");
  Simulation<2> simulation(parameters);
  simulation.run({.quiet = true});
  const auto h = simulation.solution("h");
  for (const auto &cell : simulation.dof_handler().active_cell_iterators()) {
    const double x = cell->center()[0];
    EXPECT_NEAR(h[cell->dof_index(0)], std::abs(x - 6) < 1 ? 0 : x, 1e-13);
  }
}

TEST(Library, MisuseIsNamed) {
  Simulation<1> simulation(quiet_parameters());
  EXPECT_MENTIONS(error_of<std::logic_error>([&] { simulation.time(); }), "before run()");
  simulation.run({.quiet = true});
  EXPECT_MENTIONS(error_of<std::invalid_argument>([&] { simulation.solution("sigma_x"); }),
                  "sigma_xx");

  simulation.set_observer([](const auto &) { throw std::domain_error("enough"); });
  EXPECT_MENTIONS(error_of<RunError>([&] { simulation.run({.quiet = true}); }), "enough");
  simulation.set_initial_state([](const auto &) { return State<1>{1, {}, {20, 1}}; });
  EXPECT_MENTIONS(error_of([&] { simulation.run(); }), "not admissible");
}

} // namespace
} // namespace viscoflume::testing
