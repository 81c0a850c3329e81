#include <viscoflume/mesh/detail.h>

#include <optional>

namespace viscoflume::internal {

namespace {

using Convex = std::vector<Vector<2>>; ///< its corners, anticlockwise

/// What lies left of an edge's line and right of it, if the edge itself passes through. A piece
/// thinner than `rounding` is none.
std::optional<std::array<Convex, 2>> parted(const Convex &shape, const Segment<2> &edge,
                                            double rounding) {
  const Vector<2> way = edge.to - edge.from;
  const double least = rounding * norm(way);
  const auto left_of = [&](const Vector<2> &corner) {
    const double distance = cross(way, corner - edge.from);
    return std::abs(distance) > least ? distance : 0;
  };
  if (std::ranges::none_of(shape, [&](const Vector<2> &corner) { return left_of(corner) > 0; }) ||
      std::ranges::none_of(shape, [&](const Vector<2> &corner) { return left_of(corner) < 0; }))
    return std::nullopt;

  std::array<Convex, 2> halves;
  bool starts_before = false, ends_after = false; // some end of the chord, along the edge
  const auto on_line = [&](const Vector<2> &point) {
    starts_before |= dot(point - edge.from, way) > least;
    ends_after |= dot(edge.to - point, way) > least;
    for (Convex &half : halves)
      half.push_back(point);
  };
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const Vector<2> &a = shape[i], &b = shape[(i + 1) % shape.size()];
    const double here = left_of(a), there = left_of(b);
    if (here == 0)
      on_line(a);
    else
      halves[here > 0 ? 0 : 1].push_back(a);
    if (here * there < 0)
      on_line(a + here / (here - there) * (b - a));
  }
  return starts_before && ends_after ? std::optional(halves) : std::nullopt;
}

/// Appends the pieces of a shape. Among many edges it is first halved across its length, or an edge
/// of a smooth curve would leave all others on one side.
void cut(const Convex &shape, std::vector<Segment<2>> edges, double rounding,
         std::vector<Outline<2>> &pieces) {
  Extent box;
  for (const Vector<2> &corner : shape)
    box.add(corner);
  std::erase_if(edges, [&](const Segment<2> &edge) {
    return !box.meets(Extent().add(edge.from).add(edge.to));
  });
  constexpr int many = 16;
  const auto starts_inside = [&](const Segment<2> &edge) {
    return box.meets({edge.from, edge.from});
  };
  const Vector<2> span = box.upper - box.lower;
  if (const int d = span[0] > span[1] ? 0 : 1;
      std::ranges::count_if(edges, starts_inside) > many && span[d] > 1e6 * rounding) {
    Segment<2> &middle = edges.emplace_back(Segment<2>{box.lower - span, box.upper + span});
    middle.from[d] = middle.to[d] = box.lower[d] + span[d] / 2;
  }
  while (!edges.empty()) {
    const auto halves = parted(shape, edges.back(), rounding);
    edges.pop_back();
    if (halves) {
      for (const Convex &half : *halves)
        cut(half, edges, rounding, pieces);
      return;
    }
  }
  for (std::size_t i = 1; i + 1 < shape.size(); i += 2)
    pieces.push_back(
        {{shape[0], shape[i], shape[std::min(i + 2, shape.size() - 1)], shape[i + 1]}});
}

} // namespace

std::vector<Outline<2>> cut_along_edges(const Cell<2> &cell, const Detail &detail) {
  const auto &corners = cell.outline.corners;
  const Extent box = Extent::around(cell.centre, cell.outline);
  std::vector<Segment<2>> edges;
  for (const Detail::Edges &find : detail.edges)
    find(box, edges);
  if (edges.empty())
    return {};
  for (Segment<2> &edge : edges)
    edge = {edge.from - cell.centre, edge.to - cell.centre};
  std::vector<Outline<2>> pieces;
  const double rounding = 1e-9 * norm(box.upper - box.lower) + 1e-15 * norm(cell.centre);
  cut({corners[0], corners[1], corners[3], corners[2]}, std::move(edges), rounding, pieces);
  return pieces;
}

} // namespace viscoflume::internal
