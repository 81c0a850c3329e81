#include <viscoflume/errors.h>
#include <viscoflume/mesh/coarse_cells.h>
#include <viscoflume/numerics/number_text.h>

namespace viscoflume::internal {

namespace {

std::vector<Extent> extents_of(const Domain<2> &domain) {
  std::vector<Extent> extents(domain.cells.size());
  for (std::uint32_t tree = 0; tree < extents.size(); ++tree) {
    const Cell<2> cell = domain.cell({tree});
    for (const Vector<2> &corner : cell.outline.corners)
      extents[tree].add(cell.centre + 1.001 * corner);
  }
  return extents;
}

} // namespace

CoarseCells::CoarseCells(Domain<2> the_domain)
    : domain(std::move(the_domain)), index(extents_of(domain)) {}

bool CoarseCells::any_holds(const Point<2> &point, std::size_t except) const {
  const auto near = index.meeting({point, point});
  return std::any_of(near.begin(), near.end(), [&](std::size_t tree) {
    return tree != except && domain.cell({std::uint32_t(tree)}).touches(point);
  });
}

double CoarseCells::height(const Point<2> &point) const {
  double best = -Extent::far, result = std::numeric_limits<double>::quiet_NaN();
  for (const std::size_t tree : index.meeting({point, point})) {
    const auto &corners = domain.cells[tree];
    const auto place = [&](int c) { return domain.vertices[corners[c]] - point; };
    const auto z = [&](int c) { return domain.heights[corners[c]]; };
    const Vector<2> middle = 0.25 * ((place(0) + place(3)) + (place(1) + place(2)));
    const double z_middle = ((z(0) + z(3)) + (z(1) + z(2))) / 4;
    for (const auto &[a, b] :
         {std::pair(0, 1), std::pair(1, 3), std::pair(3, 2), std::pair(2, 0)}) {
      const double area = cross(place(a) - middle, place(b) - middle);
      const double of_a = cross(place(b), middle) / area, of_b = cross(middle, place(a)) / area;
      if (const double inside = std::min({of_a, of_b, 1 - of_a - of_b}); inside > best) {
        best = inside;
        result = z_middle + of_a * (z(a) - z_middle) + of_b * (z(b) - z_middle);
      }
    }
  }
  return result;
}

void refuse_seams_and_overlaps(const Domain<2> &domain) {
  std::map<Domain<2>::Edge, std::pair<std::uint32_t, int>> outer; // to its cell and side
  for (std::uint32_t tree = 0; tree < domain.cells.size(); ++tree)
    for (int side = 0; side < 4; ++side)
      if (const auto [entry, is_new] =
              outer.emplace(domain.edge(tree, side), std::pair(tree, side));
          !is_new)
        outer.erase(entry);

  const CoarseCells cells(domain);
  std::optional<Point<2>> seam;
  for (const auto &[edge, owner] : outer) {
    const Cell<2> cell = domain.cell({owner.first});
    const Point<2> point = cell.centre + cell.outline.on_side(owner.second, 0.43);
    const Vector<2> hair = 1e-5 * cell.outline.side_vector(owner.second);
    if (cells.any_holds(cell.centre, owner.first))
      throw InputError(
          "the mesh has overlapping cells at " + describe(cell.centre) +
          "\n  In the .geo file, join its surfaces with BooleanFragments or Coherence.");
    if (!domain.boundary_ids.contains(edge) && cells.any_holds(point + hair, owner.first))
      seam = point;
  }
  if (seam)
    throw InputError("two surfaces touch at " + describe(*seam) +
                     " but share no nodes, so nothing could flow between them\n  Add  Coherence;  "
                     "to the .geo file. If that is a thin wall, make it a Physical Curve.");
}

} // namespace viscoflume::internal
