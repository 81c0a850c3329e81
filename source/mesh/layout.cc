#include <viscoflume/mesh/layout.h>

#include <bit>

namespace viscoflume::internal {

template <int dim>
Layout<dim>::Layout(const Domain<dim> &the_domain, Blocks<dim> the_blocks,
                    std::vector<Leaf<dim>> the_leaves)
    : domain(the_domain), blocks(the_blocks), leaves(std::move(the_leaves)),
      slots(leaves.size() * blocks.n_places(), unknown), bits(std::countr_zero(blocks.width)) {
  for (Index leaf = 0; (blocks.width > 1 || !domain.gaps.empty()) && leaf < leaves.size(); ++leaf)
    if (const Index last = place(leaf + 1, 0, 0) - 1;
        !domain.kept.empty() || !domain.gaps.empty() || !domain.has(key(last)))
      for (Index p = place(leaf, 0, 0); p <= last; ++p)
        if (!domain.has(key(p)))
          slots[p] = empty;
  for_rows([&](const Row &cells) {
    cells.for_places([&](Index p) {
      if (leaf_of(p).owned && slots[p] != empty)
        slots[p] = n_owned++;
    });
  });
}

template <int dim>
Link Layout<dim>::edge(Index place, int side) const {
  return {Link::Kind::boundary,
          0,
          0,
          {domain.box ? domain.box_boundary_id(key(place), side) : domain.rim_id.value_or(0)}};
}

template <int dim>
Link Layout<dim>::link_out_of_leaf(Index from, int side) const {
  Link link = leaf_of(from).links[side];
  // Only a mesh that is still being fitted to the rim has one of two finer neighbours missing.
  const auto or_edge = [&](const Link &to) {
    const auto is_empty = [&](Index other) { return other != unknown && slots[other] == empty; };
    return is_empty(to.target[0]) || (to.kind == Link::Kind::finer && is_empty(to.target[1]))
               ? edge(from, side)
               : to;
  };
  if (blocks.width == 1)
    return link.kind == Link::Kind::boundary ? link : or_edge(link);
  if (link.kind == Link::Kind::boundary)
    return edge(from, side);
  if (link.kind == Link::Kind::equal) // and yet equal_beside() has found no cell
    return link.target[0] == unknown ? link : edge(from, side);

  const unsigned width = blocks.width, along = side < 2 ? row(from) : column(from);
  const auto across = [&](Index leaf, unsigned position) {
    const unsigned facing = side % 2 == 0 ? width - 1 : 0;
    return leaf == unknown ? unknown
           : side < 2      ? place(leaf, facing, position)
                           : place(leaf, position, facing);
  };
  if (link.kind == Link::Kind::coarser) {
    link.target[0] = across(link.target[0], (link.half * width + along) / 2);
    link.half = along % 2;
  } else {
    const Index leaf = link.target[2 * along / width];
    link.target = {across(leaf, 2 * along % width), across(leaf, 2 * along % width + 1)};
  }
  return or_edge(link);
}

template <int dim>
std::vector<Index> Layout<dim>::ghost_places() const {
  std::vector<Index> places;
  const auto n_targets = [](const Link &link) {
    return link.kind == Link::Kind::boundary ? 0 : link.kind == Link::Kind::finer ? 2 : 1;
  };
  for (Index leaf = 0; leaf < leaves.size(); ++leaf)
    for (int side = 0; leaves[leaf].owned && side < n_sides<dim>; ++side) {
      const Link &outer = leaves[leaf].links[side];
      if (std::all_of(outer.target.begin(), outer.target.begin() + n_targets(outer),
                      [&](Index other) { return leaves[other].owned; }))
        continue;
      const unsigned end = side % 2 == 0 ? 0 : blocks.width - 1;
      for (unsigned along = 0; along < blocks.n_places() / blocks.width; ++along) {
        const Index from = side < 2 ? place(leaf, end, along) : place(leaf, along, end);
        const Link across = owned(from) ? link(from, side) : Link();
        for (int half = 0; half < n_targets(across); ++half)
          if (!owned(across.target[half]))
            places.push_back(across.target[half]);
      }
    }
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
  return places;
}

template class Layout<1>;
template class Layout<2>;

} // namespace viscoflume::internal
