#include <viscoflume/numerics/number.h>
#include <viscoflume/scheme/step_length.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

/// The longest part of a step in which no wave that the boundary data will start can cross a
/// cell. Without it, a dry channel would take one step over a whole flood.
template <int dim>
double foreseeable_step(const Model<dim> &model, const Grid<dim> &grid, double time, double dt,
                        double resolution) {
  const auto n_looks = static_cast<int>(std::ceil(dt / resolution));
  for (int look = 1; look <= n_looks; ++look) {
    const double ahead = dt * look / n_looks;
    double rate = 0;
    for (const BoundaryFace<dim> &face : grid.boundary_faces)
      if (const Boundary<dim> &boundary = *model.boundaries[face.id]; boundary.varies_in_time()) {
        const double depth =
            boundary.depth_ahead(grid.centres[face.cell] + face.shape.from_left, time + ahead);
        rate = std::max(rate, std::sqrt(model.fluid.gravity * depth) * face.shape.length *
                                  grid.inverse_size[face.cell]);
      }
    if (ahead * rate > 1)
      return std::max(dt * (look - 1) / n_looks, 1 / rate);
  }
  return dt;
}

} // namespace

template <int dim>
double step_length(const StepRequest &request, double cfl_number, double rate,
                   const Model<dim> &model, const Grid<dim> &grid, const Ranks &ranks) {
  const double remaining = request.next_stop - request.time;
  if (request.fixed_step > 0) // the sum of fixed steps carries rounding
    return remaining < (1 + 1e-6) * request.fixed_step ? remaining : request.fixed_step;

  // At the very limit, rounding alone could make a depth negative.
  double dt = std::min(remaining, std::min(cfl_number, 1 - 1e-10) / (rate + tiny));
  if (std::any_of(model.boundaries.begin(), model.boundaries.end(),
                  [](const auto &boundary) { return boundary->varies_in_time(); })) {
    ranks.together(
        [&] { dt = foreseeable_step(model, grid, request.time, dt, request.end_time / 1000); });
    dt = -ranks.max(-dt);
  }
  // Two even steps, not a long one and a sliver.
  return dt < remaining && remaining < 2 * dt ? remaining / 2 : dt;
}

template double step_length(const StepRequest &, double, double, const Model<1> &, const Grid<1> &,
                            const Ranks &);
template double step_length(const StepRequest &, double, double, const Model<2> &, const Grid<2> &,
                            const Ranks &);

} // namespace viscoflume::internal
