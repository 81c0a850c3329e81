#include <viscoflume/scheme/traversal/exchange.h>

namespace viscoflume::internal {

template <int dim>
Exchange::Exchange(const Grid<dim> &grid, int n_fields) : n_faces(Index(grid.left.size())) {
  const auto n_values = Index(n_faces + grid.boundary_faces.size());
  reserve_large(values, n_rates_in(grid));
  values.resize(n_rates_in(grid));
  if (n_fields == 0)
    return;
  entering = Fields(n_fields, grid.boundary_faces.size());
  std::vector<std::vector<Index>> tables;
  std::vector<std::uint8_t> n_used(grid.n_owned, 0);
  const auto link = [&](Index cell, Index entry) {
    if (cell >= grid.n_owned)
      return;
    if (n_used[cell] == tables.size())
      tables.emplace_back(grid.first_ghost, 2 * n_values);
    tables[n_used[cell]++][cell] = entry;
  };
  for (Index face = 0; face < n_faces; ++face) {
    link(grid.left[face], 2 * face);
    link(grid.right[face], 2 * face + 1);
  }
  for (Index b = 0; b < grid.boundary_faces.size(); ++b)
    link(grid.boundary_faces[b].cell, 2 * (n_faces + b));
  links = std::make_shared<decltype(tables)>(std::move(tables));
}

template Exchange::Exchange(const Grid<1> &, int);
template Exchange::Exchange(const Grid<2> &, int);

} // namespace viscoflume::internal
