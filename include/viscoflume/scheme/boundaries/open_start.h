#pragma once

#include <viscoflume/scheme/boundaries/boundary.h>
#include <viscoflume/scheme/data/model.h>
#include <viscoflume/scheme/data/projection.h>

namespace viscoflume::internal {

/// How the cell at an open face began.
template <int dim>
struct OpenStart {
  double depth, outflow;
  double width, fall;                       ///< to the cell beyond
  std::array<double, n_sides<dim>> weights; ///< see continuing_weights()
  bool is_channel;      ///< it was dry, or its surface followed its bed; else it is a lake
  double deepening = 0; ///< to the cell beyond
};

/// The plane that best fits the inner neighbours changes by Σ weight × (neighbour − cell) on the
/// way to the cell beyond.
template <int dim>
std::array<double, n_sides<dim>> continuing_weights(const Grid<dim> &grid,
                                                    const BoundaryFace<dim> &face) {
  const auto &reach = grid.shape(face.cell).reach;
  const double width = dot(reach[face.side], face.shape.normal);
  std::array<double, n_sides<dim>> n{}, t{}, weights{};
  double nn = 0, nt = 0, tt = 1e-20;
  for (int side = 0; side < n_sides<dim>; ++side)
    if (grid.neighbours[side][face.cell] < grid.first_outside) {
      const Vector<dim> way =
          to_frame(State<dim>{0, 1 / width * reach[side], {}}, face.shape.normal).u;
      n[side] = way[0];
      t[side] = dim == 1 ? 0 : way[dim - 1];
      nn += n[side] * n[side];
      nt += n[side] * t[side];
      tt += t[side] * t[side];
    }
  const double determinant = nn * tt - nt * nt;
  for (int side = 0; determinant > 1e-6 * tt && side < n_sides<dim>; ++side)
    weights[side] = (tt * n[side] - nt * t[side]) / determinant;
  return weights;
}

template <int dim>
OpenStart<dim> open_start(const typename Boundary<dim>::Place &place, const BoundaryFace<dim> &face,
                          const InitialState<dim> &initial) {
  const Model<dim> &model = place.model;
  const Grid<dim> &grid = place.grid;
  const Solution<dim> &solution = place.solution;
  const Cell<dim> cell = grid.cell(face.cell);
  const auto &reach = grid.shape(face.cell).reach;
  const double bed = solution.bed()[face.cell];
  std::array<double, n_sides<dim>> rise;
  for (int side = 0; side < n_sides<dim>; ++side)
    rise[side] = solution.bed()[grid.neighbours[side][face.cell]] - bed;
  const auto depth_at = [&](const Point<dim> &point, double height) {
    return initial.at(point, model.visible_bed(height, point)).h;
  };

  const State<dim> state = mean_state(cell, model.visible_bed(bed, cell.centre), initial);
  OpenStart<dim> start{
      state.h, dot(state.u, face.shape.normal), dot(reach[face.side], face.shape.normal),
      0,       continuing_weights(grid, face),  true};
  const auto continued = [&](const auto &change) {
    double sum = 0;
    for (int side = 0; side < n_sides<dim>; ++side)
      sum += start.weights[side] != 0 ? start.weights[side] * change(side) : 0;
    return sum;
  };
  start.fall = model.slope_in_bed * reach[face.side][0] - continued([&](int side) {
                 return rise[side] + model.slope_in_bed * reach[side][0];
               });
  if (std::abs(start.fall) < 1e-12 * (std::abs(bed) + start.width)) // rounding has no direction
    start.fall = 0;
  if (state.h > 0) {
    start.deepening = continued([&](int side) {
      const double depth = depth_at(cell.centre + reach[side], bed + rise[side]);
      return depth > 0 ? depth - depth_at(cell.centre, bed) : -rise[side];
    });
    start.is_channel = std::abs(start.deepening) < std::abs(start.fall) / 2;
  }
  return start;
}

} // namespace viscoflume::internal
