// A mound of an exponential Phan-Thien–Tanner fluid, spreading in a ring-shaped tank.

#include <viscoflume/physics/relaxation_law.h>
#include <viscoflume/simulation.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <iostream>

/// λ σ' = −exp(ε tr(σ − I)) (σ − I)
struct ExponentialPtt {
  double epsilon;

  template <int dim, typename Number>
  viscoflume::Conformation<dim, Number>
  operator()(const viscoflume::Conformation<dim, Number> &sigma) const {
    using std::exp;
    const auto deficit = sigma.isotropic(1.0) - sigma;
    return exp(-epsilon * trace(deficit)) * deficit;
  }
};

void spread_mound() {
  viscoflume::Parameters parameters;
  parameters.set("Fluid/Model", "Maxwell"); // the spring that the law relaxes
  parameters.set("Fluid/Relaxation time", "0.5");
  parameters.set("Boundaries/Default", "wall");
  parameters.set("Adaptivity/Levels", "1");
  parameters.set("Time/End time", "0.5");

  dealii::Triangulation<2> ring;
  dealii::GridGenerator::hyper_shell(ring, {0, 0}, 1, 2, 12);
  ring.refine_global(3);

  viscoflume::Simulation<2> simulation(parameters);
  simulation.set_triangulation(ring);
  simulation.set_relaxation_law(viscoflume::make_relaxation_law<2>(ExponentialPtt{0.1}));

  simulation.set_initial_state([](const dealii::Point<2> &p) {
    viscoflume::State<2> state; // at rest, with σ at equilibrium
    state.h = 0.1 + 0.4 * std::exp(-10 * p.distance_square({1.5, 0}));
    return state;
  });

  // Refine where the built-in indicator would, but only in the eastern half.
  simulation.set_refinement_indicator([](const viscoflume::CellInfo<2> &cell) {
    return cell.centre[0] > 0 ? cell.suggested_level : 0;
  });

  double greatest = 0;
  simulation.set_observer([&](const viscoflume::Simulation<2> &now) {
    greatest = std::max(greatest, now.solution("sigma_yy").linfty_norm());
  });

  simulation.run();

  // A DG0 vector: one value a cell.
  const auto h = simulation.solution("h");
  double volume = 0;
  std::vector<dealii::types::global_dof_index> dof(1);
  for (const auto &cell : simulation.dof_handler().active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(dof);
      volume += cell->measure() * h[dof[0]];
    }
  volume = dealii::Utilities::MPI::sum(volume, MPI_COMM_WORLD);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "volume " << volume << ", greatest sigma_yy " << greatest << "\n";
}

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    spread_mound();
    return 0;
  } catch (const std::exception &error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
