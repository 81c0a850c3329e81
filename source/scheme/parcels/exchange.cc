#include <viscoflume/scheme/parcels/exchange.h>

namespace viscoflume::internal {

template <int dim>
Exchange::Exchange(const Grid<dim> &grid, bool with_links) : n_faces(Index(grid.left.size())) {
  const auto n_values = Index(n_faces + grid.boundary_faces.size());
  reserve_large(values, n_values + 1);
  values.resize(n_values + 1);
  if (!with_links)
    return;
  std::vector<std::uint8_t> n_used(grid.n_owned, 0);
  const auto link = [&](Index cell, Index entry) {
    if (cell >= grid.n_owned)
      return;
    if (n_used[cell] == links.size())
      links.emplace_back(grid.first_ghost, 2 * n_values);
    links[n_used[cell]++][cell] = entry;
  };
  for (Index face = 0; face < n_faces; ++face) {
    link(grid.left[face], 2 * face);
    link(grid.right[face], 2 * face + 1);
  }
  for (Index b = 0; b < grid.boundary_faces.size(); ++b)
    link(grid.boundary_faces[b].cell, 2 * (n_faces + b));
}

template Exchange::Exchange(const Grid<1> &, bool);
template Exchange::Exchange(const Grid<2> &, bool);

} // namespace viscoflume::internal
