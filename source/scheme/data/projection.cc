#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/data/projection.h>

namespace viscoflume::internal {

template <int dim>
State<dim> mean_state(const Cell<dim> &cell, double bed, const InitialState<dim> &initial) {
  if (initial.depth_at) {
    const auto depth = [&](const Point<dim> &point) {
      return Vector<1>{{initial.depth_at(point, bed)}};
    };
    const double h = detailed_average(cell, depth, initial.detail)[0];
    State<dim> state = h > 0 ? initial.uniform : initial.at(cell.centre, bed);
    state.h = h;
    return state;
  }
  // Departures from the centre's values are averaged, so that a uniform state stays exact.
  const State<dim> centre = initial.at(cell.centre, bed);
  const State<dim> mean = detailed_average(
      cell,
      [&](const Point<dim> &point) {
        const State<dim> state = initial.at(point, bed);
        State<dim> weighted = state.h * (state - centre);
        weighted.h = state.h;
        return weighted;
      },
      initial.detail);
  State<dim> state = mean.h > 0 ? centre + 1 / mean.h * mean : centre;
  state.h = mean.h;
  return state;
}

template <int dim>
Solution<dim> empty_solution(const Grid<dim> &grid, const Model<dim> &model, unsigned levels) {
  return {grid, model.fields(),
          /*with_crests=*/levels > 0};
}

template <int dim>
double greatest_depth(const Grid<dim> &grid, const Solution<dim> &solution, const Ranks &ranks) {
  const double *const h = solution.state[0];
  return ranks.max(grid.n_owned == 0 ? 0 : *std::max_element(h, h + grid.n_owned));
}

template <int dim>
Solution<dim> project(const Grid<dim> &grid, const Model<dim> &model, BedPyramid<dim> &beds,
                      const InitialState<dim> &initial, const Ranks &ranks,
                      KnownCells<dim> &known) {
  Solution<dim> solution = empty_solution(grid, model, beds.levels);
  const auto values_of = [&](Index i) -> CellValues<dim> {
    const Cell<dim> cell = grid.cell(i);
    const auto [bed, crest, trough] = beds.of(grid.key(i));
    // The initial state is stated over the bed that users see, which includes the whole slope.
    return {mean_state(cell, model.visible_bed(bed, cell.centre), initial), bed, crest,
            solution.fields.dry().carried};
  };
  ranks.together([&] {
    known.pass(grid, beds.levels > 0, values_of,
               [&](Index i, const CellValues<dim> &values) { solution.set(i, values); });
  });

  const double dry_depth = threshold::dry_fraction * greatest_depth(grid, solution, ranks);
  for (Index i = 0; i < grid.n_owned; ++i)
    solution.set(i, solution.fields.settled(solution.at(i), dry_depth));
  return solution;
}

#define VISCOFLUME_INSTANTIATE(dim)                                                                \
  template State<dim> mean_state(const Cell<dim> &, double, const InitialState<dim> &);            \
  template Solution<dim> empty_solution(const Grid<dim> &, const Model<dim> &, unsigned);          \
  template double greatest_depth(const Grid<dim> &, const Solution<dim> &, const Ranks &);         \
  template Solution<dim> project(const Grid<dim> &, const Model<dim> &, BedPyramid<dim> &,         \
                                 const InitialState<dim> &, const Ranks &, KnownCells<dim> &);
VISCOFLUME_INSTANTIATE(1)
VISCOFLUME_INSTANTIATE(2)

} // namespace viscoflume::internal
