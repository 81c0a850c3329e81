#include <viscoflume/output/reach.h>

namespace viscoflume::internal {

template <int dim>
Reach present_reach(const Moment<dim> &moment, double arrival_depth) {
  const Grid<dim> &grid = moment.grid;
  Fields depths = moment.solution.state.copy(1);
  grid.share(depths);
  const double *const h = depths[0];
  double area = 0, front = -std::numeric_limits<double>::infinity();
  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    if (h[cell] <= arrival_depth)
      continue;
    area += 1 / grid.inverse_size[cell];
    for (int side = grid.is_box ? 1 : 0; side < (grid.is_box ? 2 : n_sides<dim>); ++side) {
      const Index other = grid.neighbours[side][cell];
      const bool is_edge = other >= grid.first_outside;
      if (is_edge || h[other] <= arrival_depth) {
        const double share = is_edge ? 0.5 : (h[cell] - arrival_depth) / (h[cell] - h[other]);
        front = std::max(front, grid.centre(cell)[0] + share * grid.shape(cell).reach[side][0]);
      }
    }
  }
  front = moment.ranks.max(front);
  return {moment.ranks.sum(area), std::isinf(front) ? NAN : front};
}

template Reach present_reach(const Moment<1> &, double);
template Reach present_reach(const Moment<2> &, double);

} // namespace viscoflume::internal
