#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/projection.h>

namespace viscoflume::internal {

template <int dim>
State<dim> mean_state(const Cell<dim> &cell, double bed, const InitialState<dim> &initial) {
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
void Bed<dim>::sample(const Cell<dim> &cell, unsigned levels_left, CellValues<dim> &values) const {
  // Beyond some thousand samples a cell, the adaptive quadrature has to do.
  levels_left = std::min(levels_left, dim == 1 ? 12U : 5U);
  if (level) {
    values.bed = values.crest = height(cell.centre);
  } else if (levels_left == 0) {
    values.bed = values.crest = mean(cell);
  } else {
    Mean<Vector<1>> of_parts;
    values.crest = -std::numeric_limits<double>::infinity();
    for (int c = 0; c < n_corners<dim>; ++c) {
      const Cell<dim> child = cell.child(c);
      CellValues<dim> part;
      sample(child, levels_left - 1, part);
      of_parts.add({{part.bed}}, child.outline.size());
      values.crest = std::max(values.crest, part.crest);
    }
    values.bed = of_parts.value()[0];
  }
}

template <int dim>
Solution<dim> empty_solution(const Grid<dim> &grid, const Model<dim> &model) {
  return {grid, model.n_fields(), Fluid<dim>(model.fluid).equilibrium()};
}

template <int dim>
double greatest_depth(const Grid<dim> &grid, const Solution<dim> &solution, const Ranks &ranks) {
  const double *const h = solution.state[0];
  return ranks.max(grid.n_owned == 0 ? 0 : *std::max_element(h, h + grid.n_owned));
}

template <int dim>
Solution<dim> project(const Grid<dim> &grid, const Model<dim> &model, const Bed<dim> &bed,
                      const InitialState<dim> &initial, unsigned levels, const Ranks &ranks,
                      KnownCells<dim> &known) {
  Solution<dim> solution = empty_solution(grid, model);
  const auto values_of = [&](Index i) {
    const Cell<dim> cell = grid.cell(i);
    CellValues<dim> values;
    bed.sample(cell, levels - grid.keys[i].level, values);
    // The initial state is stated over the bed that users see, which includes the whole slope.
    values.state = mean_state(cell, model.visible_bed(values.bed, cell.centre), initial);
    return values;
  };
  ranks.together([&] {
    known.pass(grid, levels > 0, values_of,
               [&](Index i, const CellValues<dim> &values) { solution.set(i, values); });
  });

  const double dry_depth = dry_fraction * greatest_depth(grid, solution, ranks);
  for (Index i = 0; i < grid.n_owned; ++i)
    if (solution.state[0][i] <= dry_depth) {
      CellValues<dim> values = solution.at(i);
      values.state = {values.state.h, {}, solution.dry.sigma};
      solution.set(i, values);
    }
  return solution;
}

#define VISCOFLUME_INSTANTIATE(dim)                                                                \
  template State<dim> mean_state(const Cell<dim> &, double, const InitialState<dim> &);            \
  template struct Bed<dim>;                                                                        \
  template Solution<dim> empty_solution(const Grid<dim> &, const Model<dim> &);                    \
  template double greatest_depth(const Grid<dim> &, const Solution<dim> &, const Ranks &);         \
  template Solution<dim> project(const Grid<dim> &, const Model<dim> &, const Bed<dim> &,          \
                                 const InitialState<dim> &, unsigned, const Ranks &,               \
                                 KnownCells<dim> &);
VISCOFLUME_INSTANTIATE(1)
VISCOFLUME_INSTANTIATE(2)

} // namespace viscoflume::internal
