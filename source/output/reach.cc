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

template <int dim>
std::vector<Point<dim>> inlets_of(const Moment<dim> &moment) {
  std::vector<double> own;
  const auto add = [&](const Point<dim> &point) {
    own.insert(own.end(), point.components.begin(), point.components.end());
  };
  const std::vector<Passage> &passages = moment.progress.passages;
  for (const BoundaryFace<dim> &face : moment.grid.boundary_faces)
    if (moment.model.boundaries[face.id]->forced() && face.id < passages.size() &&
        passages[face.id].in > passages[face.id].out)
      add(moment.grid.centre(face.cell) + face.shape.from_left);
  if (const auto &sources = moment.model.sources; sources && moment.progress.supply.source_in > 0) {
    for (const Index cell : sources->cells())
      if (sources->may_fill(cell))
        add(moment.grid.centre(cell));
    for (const Segment<dim> &inlet : sources->points())
      add(inlet.from);
  }
  const std::vector<double> all = moment.ranks.gather(own);
  std::vector<Point<dim>> points(all.size() / dim);
  for (std::size_t i = 0; i < all.size(); ++i)
    points[i / dim][int(i % dim)] = all[i];
  return points;
}

template <int dim>
double farthest_from(const std::vector<Point<dim>> &origins,
                     const std::vector<Point<dim>> &places) {
  if (origins.empty() || places.empty())
    return NAN;
  // A place is done with once any origin is nearer than the record. Scattered places soon set a
  // good one, and the search goes outward from the origin that served last.
  const std::size_t n = origins.size();
  double record = 0;
  for (const std::size_t stride : {std::max<std::size_t>(places.size() / 64, 1), std::size_t{1}})
    for (std::size_t place = 0, start = 0; place < places.size(); place += stride) {
      double least = std::numeric_limits<double>::infinity();
      const std::size_t from = start;
      for (std::size_t i = 0; i < n && least > record; ++i) {
        const std::size_t origin = (from + (i % 2 == 0 ? i / 2 : n - 1 - i / 2)) % n;
        const Vector<dim> way = places[place] - origins[origin];
        if (dot(way, way) < least)
          std::tie(least, start) = std::pair(dot(way, way), origin);
      }
      record = std::max(record, least);
    }
  return std::sqrt(record);
}

template Reach present_reach(const Moment<1> &, double);
template Reach present_reach(const Moment<2> &, double);
template std::vector<Point<1>> inlets_of(const Moment<1> &);
template std::vector<Point<2>> inlets_of(const Moment<2> &);
template double farthest_from(const std::vector<Point<1>> &, const std::vector<Point<1>> &);
template double farthest_from(const std::vector<Point<2>> &, const std::vector<Point<2>> &);

} // namespace viscoflume::internal
