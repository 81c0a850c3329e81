#include <viscoflume/mesh/rim.h>

namespace viscoflume::internal {

namespace {

/// The id of the first region that holds any of the finest faces along a side of a cell.
template <int dim>
std::optional<unsigned> region_along(const Domain<dim> &domain, const CellKey &key, int side) {
  if (key.level >= domain.region_level) {
    const Cell<dim> cell = domain.cell(key);
    for (const auto &region : domain.regions)
      if (region.holds(cell.centre + cell.outline.on_side(side)))
        return region.id;
    return std::nullopt;
  }
  for (int c = 0; c < n_corners<dim>; ++c)
    if ((c >> (side / 2)) % 2 == side % 2)
      if (const auto id = region_along(domain, key.child<dim>(c), side))
        return id;
  return std::nullopt;
}

} // namespace

template <int dim>
std::map<Index, unsigned> fit_to_rim(Grid<dim> &grid, const Domain<dim> &domain) {
  std::map<Index, unsigned> levels;
  for (Index cell = 0; cell < grid.n_owned && !domain.parted.empty(); ++cell)
    if (const CellKey key = grid.key(cell);
        key.level < domain.rim_level && domain.has_only_part_of(key))
      levels[cell] = domain.rim_level;
  for (BoundaryFace<dim> &face : grid.boundary_faces) {
    if (face.id == domain.rim_id && domain.rim_level > 0)
      levels[face.cell] = domain.rim_level;
    const CellKey key = grid.key(face.cell);
    if (domain.regions.empty() || (face.id != domain.rim_id && domain.inner_id(key, face.side)))
      continue;
    if (const auto id = region_along(domain, key, face.side)) {
      face.id = *id;
      levels[face.cell] = domain.region_level;
    }
  }
  return levels;
}

template std::map<Index, unsigned> fit_to_rim(Grid<1> &, const Domain<1> &);
template std::map<Index, unsigned> fit_to_rim(Grid<2> &, const Domain<2> &);

} // namespace viscoflume::internal
