#include <viscoflume/scheme/exchange.h>

#include <numeric>

namespace viscoflume::internal {

template <int dim>
Exchange::Exchange(const Grid<dim> &grid)
    : n_faces(grid.left.size()), values(2 * n_faces + grid.boundary_faces.size() + 1) {
  const auto nothing = Index(values.size() - 1);
  std::vector<std::uint8_t> n_links(grid.n_owned, 0);
  const auto link = [&](Index cell, Index other, std::size_t entry) {
    if (cell >= grid.n_owned)
      return;
    if (n_links[cell] == links.size()) {
      links.push_back(
          {std::vector<Index>(grid.first_ghost), std::vector(grid.first_ghost, nothing)});
      std::iota(links.back().other.begin(), links.back().other.end(), 0);
    }
    Links &free = links[n_links[cell]++];
    free.other[cell] = other;
    free.entry[cell] = Index(entry);
  };
  for (Index face = 0; face < n_faces; ++face) {
    link(grid.left[face], grid.right[face], face);
    link(grid.right[face], grid.left[face], n_faces + face);
  }
  for (Index b = 0; b < grid.boundary_faces.size(); ++b)
    link(grid.boundary_faces[b].cell, grid.first_outside + b, 2 * n_faces + b);
}

template Exchange::Exchange(const Grid<1> &);
template Exchange::Exchange(const Grid<2> &);

} // namespace viscoflume::internal
