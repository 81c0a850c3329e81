#include <viscoflume/scheme/parcels/exchange.h>

namespace viscoflume::internal {

template <int dim>
Exchange::Exchange(const Grid<dim> &grid, int n_fields) : n_faces(Index(grid.left.size())) {
  const auto n_values = Index(n_faces + grid.boundary_faces.size());
  reserve_large(values, n_values + 1);
  values.resize(n_values + 1);
  if (n_fields == 0)
    return;
  entering = Fields(n_fields, grid.boundary_faces.size());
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

template Exchange::Exchange(const Grid<1> &, int);
template Exchange::Exchange(const Grid<2> &, int);

} // namespace viscoflume::internal
