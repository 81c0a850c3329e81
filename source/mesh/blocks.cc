#include <viscoflume/mesh/blocks.h>

#include <bit>

namespace viscoflume::internal {

template <int dim>
Domain<dim> Blocks<dim>::leaves_of(const Domain<dim> &domain) const {
  if (width == 1)
    return domain;
  Box<dim> box = *domain.box;
  for (std::uint32_t &count : box.cells)
    count = (count + width - 1) / width;
  Domain<dim> leaves = Domain<dim>::of_box(box);
  leaves.periodic = domain.periodic;
  if (domain.kept.empty())
    return leaves;

  std::vector<bool> is_used(leaves.n_cells());
  for (std::size_t number = 0; number < domain.n_cells(); ++number) {
    const CellKey key = domain.key(number);
    is_used[std::size_t{key.j / width} * box.cells[0] + key.i / width] = true;
  }
  for (std::uint32_t number = 0; number < is_used.size(); ++number)
    if (is_used[number])
      leaves.kept.push_back(number);
  leaves.n_removed = is_used.size() - leaves.kept.size();
  return leaves;
}

template <int dim>
Blocks<dim> Blocks<dim>::fitting(const Domain<dim> &domain, unsigned most) {
  if (dim == 1 || !domain.box)
    return {};
  unsigned width = std::bit_floor(most);
  for (int d = 0; d < dim; ++d)
    while (domain.periodic[d] && domain.box->cells[d] % width != 0) // a seam joins whole blocks
      width /= 2;
  return {width};
}

template <int dim>
Blocks<dim> Blocks<dim>::best_for(const Domain<dim> &domain, unsigned levels) {
  const double across = std::sqrt(double(domain.n_cells()));
  const double width = levels == 0 ? std::min(across / 16, 16.0)
                                   : std::min({across / 4, across * std::exp2(levels) / 200, 8.0});
  return fitting(domain, unsigned(std::max(width, 1.0)));
}

template struct Blocks<1>;
template struct Blocks<2>;

} // namespace viscoflume::internal
