#include <viscoflume/mesh/grid_builder.h>

#include <algorithm>
#include <numeric>

namespace viscoflume::internal {

namespace {

/// Least-squares gradient weights, each neighbour counting by its inverse squared distance.
template <int dim>
auto gradient_weights(const std::array<Vector<dim>, n_sides<dim>> &reach) {
  std::array<Vector<dim>, n_sides<dim>> weights;
  if constexpr (dim == 1) {
    for (int side = 0; side < 2; ++side)
      weights[side][0] = 0.5 / reach[side][0];
  } else {
    double xx = 0, xy = 0, yy = 0;
    for (int side = 0; side < 4; ++side) {
      weights[side] = 1 / dot(reach[side], reach[side]) * reach[side];
      xx += weights[side][0] * reach[side][0];
      xy += weights[side][0] * reach[side][1];
      yy += weights[side][1] * reach[side][1];
    }
    for (Vector<2> &w : weights)
      w = 1 / (xx * yy - xy * xy) * Vector<2>{{yy * w[0] - xy * w[1], xx * w[1] - xy * w[0]}};
  }
  return weights;
}

template <int dim>
class GridBuilder {
public:
  GridBuilder(const Layout<dim> &the_layout, Index n_ghosts)
      : layout(the_layout), domain(layout.domain) {
    grid.layout = &layout;
    grid.n_owned = layout.n_owned;
    grid.is_box = domain.box && !domain.in_rings;
    if (grid.is_box)
      grid.proportions = tabulate<Vector<dim>>([&](int d) {
        return std::sqrt(domain.box->step(d, 0) / domain.box->step(dim - 1 - d, 0));
      });
    grid.first_ghost = padded(grid.n_owned);
    grid.first_pair = grid.first_ghost + n_ghosts;
    add_cells();
    add_faces();
    find_face_rows();
    find_cell_rows();
  }

  Grid<dim> grid;

private:
  using Row = typename Layout<dim>::Row;

  Outline<dim> outline(Index place) const { return domain.cell(layout.key(place)).outline; }

  /// The face on a side of a cell, or its half number `half` if the neighbours are finer.
  [[gnu::noinline]] FaceShape<dim> face_shape(Index place, int side, const Link &link,
                                              int half) const {
    const bool split = link.kind == Link::Kind::finer;
    const Outline<dim> own = outline(place);
    const Vector<dim> n = own.side_vector(side);
    const double length = norm(n);

    FaceShape<dim> shape;
    shape.normal = tabulate<Vector<dim>>([&](int d) { return n[d] / length; });
    shape.length = split ? length / 2 : length;
    shape.from_left = own.on_side(side, split ? 0.25 + 0.5 * half : 0.5);
    if (link.kind == Link::Kind::boundary) // the outside is the mirror image of the cell
      shape.from_right = shape.from_left - 2 * dot(shape.from_left, shape.normal) * shape.normal;
    else
      shape.from_right =
          outline(link.target[half])
              .on_side(link.side, link.kind == Link::Kind::coarser ? 0.25 + 0.5 * link.half : 0.5);
    return shape;
  }

  [[gnu::noinline]] CellShape<dim> cell_shape(Index place) const {
    CellShape<dim> shape;
    shape.outline = outline(place);
    for (int side = 0; side < n_sides<dim>; ++side) {
      const Link link = layout.link(place, side);
      const int n_halves = link.kind == Link::Kind::finer ? 2 : 1;
      for (int half = 0; half < n_halves; ++half) {
        const FaceShape<dim> face = face_shape(place, side, link, half);
        shape.reach[side] = shape.reach[side] + 1.0 / n_halves * (face.from_left - face.from_right);
      }
    }
    shape.weights = gradient_weights<dim>(shape.reach);
    return shape;
  }

  /// In a box, a shape follows from the level and from this number for each side.
  static constexpr unsigned n_kinds = dim == 1 ? 64 : 4;
  unsigned kind_of(const Link &link, unsigned level) const {
    if constexpr (dim == 1) // where all links count as equal
      return link.kind == Link::Kind::boundary ? level : layout.leaf_of(link.target[0]).key.level;
    else
      return link.kind == Link::Kind::finer     ? 1
             : link.kind == Link::Kind::coarser ? 2 + link.half
                                                : 0;
  }

  /// Appends a shape, unless the mesh is a box and one of its kind is there. Returns its number.
  template <typename Shape, typename Make>
  Index number_of(std::vector<Shape> &shapes, std::vector<Index> &known, unsigned kind,
                  const Make &make) const {
    if (kind >= known.size())
      known.resize(kind + 1, unknown);
    if (known[kind] == unknown || !grid.is_box) {
      known[kind] = Index(shapes.size());
      shapes.push_back(make());
    }
    return known[kind];
  }

  void add_cell(Index place) {
    const Index slot = layout.slots[place];
    const CellKey key = layout.key(place);
    unsigned kind = key.level;
    bool is_regular = grid.is_box;
    unrolled<n_sides<dim>>([&](int side) {
      if (const Index other = layout.equal_beside(place, side); other != unknown) [[likely]] {
        kind *= n_kinds;
        grid.neighbours[side][slot] = layout.slots[other];
        return;
      }
      const Link link = layout.link(place, side);
      kind = kind * n_kinds + kind_of(link, key.level);
      is_regular &= link.kind == Link::Kind::equal;
      Index &neighbour = grid.neighbours[side][slot];
      if (link.kind == Link::Kind::boundary) {
        grid.boundary_faces.push_back(
            {slot, side, link.target[0], face_shape(place, side, link, 0)});
      } else if (link.kind == Link::Kind::finer) {
        neighbour = grid.first_pair + Index(grid.pairs.size());
        grid.pairs.push_back({layout.slots[link.target[0]], layout.slots[link.target[1]]});
      } else {
        neighbour = layout.slots[link.target[0]];
      }
    });
    grid.places.push_back(place);
    is_plain.push_back(is_regular ? 1 : 0);
    grid.shape_of_cell[slot] =
        number_of(grid.cell_shapes, known_cells, kind, [&] { return cell_shape(place); });
  }

  [[gnu::flatten]] void add_cells() {
    reserve_large(grid.places, grid.n_owned);
    grid.shape_of_cell.resize(grid.first_ghost);
    is_plain.reserve(grid.n_owned);
    for (std::vector<Index> &across : grid.neighbours) {
      reserve_large(across, grid.first_ghost);
      across.resize(grid.first_ghost);
      std::iota(across.begin() + grid.n_owned, across.end(), grid.n_owned);
    }
    if (!grid.is_box)
      grid.cell_shapes.reserve(grid.n_owned);
    layout.for_rows([&](const Row &row) {
      row.for_places([&](Index place) {
        if (layout.owned(place))
          add_cell(place);
      });
    });

    grid.inverse_size.resize(grid.first_ghost);
    for (Index cell = 0; cell < grid.n_owned; ++cell)
      grid.inverse_size[cell] = cell > 0 && grid.shape_of_cell[cell] == grid.shape_of_cell[cell - 1]
                                    ? grid.inverse_size[cell - 1]
                                    : 1 / grid.size(cell);
    grid.n_slots = grid.first_outside = grid.first_pair + Index(grid.pairs.size());
    for (const BoundaryFace<dim> &face : grid.boundary_faces)
      grid.neighbours[face.side][face.cell] = grid.n_slots++;
    ++grid.n_slots;
  }

  void add_face(Index place, int side, const Link &link, int half) {
    const Index other = link.target[half];
    if (other == unknown || !(layout.owned(place) || layout.owned(other)))
      return;
    const CellKey &key = layout.leaf_of(place).key;
    const std::uint32_t other_tree = grid.is_box ? 0 : layout.leaf_of(other).key.tree;
    const bool one_lattice = dim == 1 || key.tree == other_tree;
    if (one_lattice ? side % 2 == 0 : key.tree > other_tree)
      return; // the cell on its left adds it
    const unsigned kind =
        ((key.level * n_kinds + kind_of(link, key.level)) * dim + side / 2) * 2 + half;
    grid.left.push_back(layout.slots[place]);
    grid.right.push_back(layout.slots[other]);
    grid.shape_of_face.push_back(number_of(grid.face_shapes, known_faces, kind,
                                           [&] { return face_shape(place, side, link, half); }));
  }

  /// Row by row and side by side, so that runs of faces have runs of cells on both sides.
  /// Hanging faces would break them up, and come last.
  [[gnu::flatten]] void add_faces() {
    const std::size_t expected =
        padded(dim * std::size_t{grid.first_pair} + grid.pairs.size()) + block_size;
    for (std::vector<Index> *table : {&grid.left, &grid.right, &grid.shape_of_face})
      reserve_large(*table, expected);
    if (!grid.is_box)
      grid.face_shapes.reserve(expected + 1);

    std::vector<std::pair<Index, int>> hanging;
    layout.for_rows([&](const Row &row) {
      unrolled<n_sides<dim>>([&](int side) {
        if (side % 2 == 1 || !grid.is_box)
          row.for_places([&](Index place) {
            if (layout.slots[place] >= empty)
              return;
            if (const Index other = layout.equal_beside(place, side); other != unknown) [[likely]]
              add_face(place, side, Link::to_equal(other, side), 0);
            else if (const Link link = layout.link(place, side); link.kind == Link::Kind::equal)
              add_face(place, side, link, 0);
            else if (link.kind != Link::Kind::boundary)
              hanging.emplace_back(place, side);
          });
      });
    });
    for (const auto &[place, side] : hanging) {
      const Link link = layout.link(place, side);
      for (int half = 0; half < (link.kind == Link::Kind::finer ? 2 : 1); ++half)
        add_face(place, side, link, half);
    }
    grid.n_faces = Index(grid.left.size());
    grid.left.resize(padded(grid.left.size()) + block_size, grid.n_slots - 1);
    grid.right.resize(grid.left.size(), grid.n_slots - 1);
    grid.shape_of_face.resize(grid.left.size(), Index(grid.face_shapes.size()));
    grid.face_shapes.push_back({{{1.0}}, 1, {}, {}});
  }

  void find_face_rows() {
    const Index *const left = grid.left.data(), *const right = grid.right.data(),
                       *const shape = grid.shape_of_face.data();
    for (Index first = 0, end = 1; first < grid.n_faces; first = end++) {
      while (end < grid.n_faces && left[end] == left[end - 1] + 1 &&
             right[end] == right[end - 1] + 1 && shape[end] == shape[first] &&
             right[first] > left[first])
        ++end;
      grid.face_rows.entries.push_back({{first, end}, left[first], right[first], shape[first]});
    }
    grid.face_rows.close(Index(grid.left.size()));
  }

  void find_cell_rows() {
    constexpr Index shortest = 8;
    std::vector<CellRow<dim>> &rows = grid.cell_rows.entries;
    const auto goes_on = [&](Index cell) {
      bool result = is_plain[cell] != 0 && is_plain[cell + 1] != 0 &&
                    grid.neighbours[1][cell] == cell + 1 &&
                    grid.shape_of_cell[cell] == grid.shape_of_cell[cell + 1];
      for (const std::vector<Index> &across : grid.neighbours)
        result &= across[cell + 1] == across[cell] + 1;
      return result;
    };
    for (Index first = 0, end = 1; first < grid.n_owned; first = end++) {
      while (end < grid.n_owned && goes_on(end - 1))
        ++end;
      if (end - first < shortest)
        continue;
      rows.push_back({{first, end}, grid.shape_of_cell[first], grid.inverse_size[first], {}, {}});
      unrolled<n_sides<dim>>(
          [&](int side) { rows.back().neighbours[side] = grid.neighbours[side][first]; });
    }
    grid.cell_rows.close(grid.first_ghost);

    std::vector<std::uint8_t> n_found(rows.size());
    grid.for_face_rows({0, grid.n_faces}, [&](const FaceRow &row) {
      // Of the two faces that a cell has in one row, it is on the right of the earlier.
      for (const auto &[own, other, inward] :
           {std::tuple(row.right, row.left, -1.0), {row.left, row.right, 1.0}})
        for (auto number =
                 std::size_t(grid.cell_rows.from(std::min(own, grid.first_ghost)) - rows.data());
             rows[number].begin < own + row.size(); ++number)
          if (CellRow<dim> &cells = rows[number]; cells.begin >= own)
            cells.faces[n_found[number]++] = {row.begin + (cells.begin - own),
                                              other + (cells.begin - own), inward};
    });
  }

  const Layout<dim> &layout;
  const Domain<dim> &domain;
  std::vector<Index> known_cells, known_faces;
  std::vector<std::uint8_t> is_plain; ///< for each cell: it could lie in a CellRow
};

} // namespace

template <int dim>
Grid<dim> build_grid(const Layout<dim> &layout, Index n_ghosts) {
  return std::move(GridBuilder<dim>(layout, n_ghosts).grid);
}

template Grid<1> build_grid(const Layout<1> &, Index);
template Grid<2> build_grid(const Layout<2> &, Index);

} // namespace viscoflume::internal
