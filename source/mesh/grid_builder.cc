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
  GridBuilder(const Domain<dim> &the_domain, const std::vector<LinkedCell<dim>> &linked_cells,
              Index n_owned)
      : domain(the_domain), cells(linked_cells) {
    grid.n_owned = n_owned;
    grid.is_box = domain.box.has_value();
    grid.first_ghost = padded(n_owned);
    grid.first_pair = grid.first_ghost + Index(cells.size()) - n_owned;
    grid.first_outside = grid.first_pair + count(Link::Kind::finer);
    grid.n_slots = grid.first_outside + count(Link::Kind::boundary) + 1;
    add_cells();
    add_faces();
  }

  Grid<dim> grid;

private:
  bool owned(const LinkedCell<dim> &cell) const { return cell.slot < grid.n_owned; }

  Index count(Link::Kind kind) const {
    Index n = 0;
    for (const LinkedCell<dim> &cell : cells)
      for (const Link &link : cell.links)
        n += owned(cell) && link.kind == kind;
    return n;
  }

  Outline<dim> outline(const LinkedCell<dim> &cell) const { return domain.cell(cell.key).outline; }

  /// Whether the cell and those around it are equal cells of a box, which all have one shape.
  bool regular(const LinkedCell<dim> &cell) const {
    return domain.box && std::all_of(cell.links.begin(), cell.links.end(), [&](const Link &link) {
             return link.kind == Link::Kind::equal &&
                    (dim == 2 || cells[link.target[0]].key.level == cell.key.level);
           });
  }

  /// The face on a side of `cell`, or its half number `half` if the neighbours are finer.
  FaceShape<dim> face_shape(const LinkedCell<dim> &cell, int side, int half) const {
    const Link &link = cell.links[side];
    const bool split = link.kind == Link::Kind::finer;
    const Outline<dim> own = outline(cell);
    const Vector<dim> n = own.side_vector(side);
    const double length = std::sqrt(dot(n, n));

    FaceShape<dim> shape;
    shape.normal = tabulate<Vector<dim>>([&](int d) { return n[d] / length; });
    shape.length = split ? length / 2 : length;
    shape.from_left = own.on_side(side, split ? 0.25 + 0.5 * half : 0.5);
    if (link.kind == Link::Kind::boundary) // the outside is the mirror image of the cell
      shape.from_right = shape.from_left - 2 * dot(shape.from_left, shape.normal) * shape.normal;
    else
      shape.from_right =
          outline(cells[link.target[half]])
              .on_side(link.side, link.kind == Link::Kind::coarser ? 0.25 + 0.5 * link.half : 0.5);
    return shape;
  }

  CellShape<dim> cell_shape(const LinkedCell<dim> &cell) const {
    CellShape<dim> shape;
    shape.outline = outline(cell);
    for (int side = 0; side < n_sides<dim>; ++side) {
      const int n_halves = cell.links[side].kind == Link::Kind::finer ? 2 : 1;
      for (int half = 0; half < n_halves; ++half) {
        const FaceShape<dim> face = face_shape(cell, side, half);
        shape.reach[side] = shape.reach[side] + 1.0 / n_halves * (face.from_left - face.from_right);
      }
    }
    shape.weights = gradient_weights<dim>(shape.reach);
    return shape;
  }

  Index neighbour_slot(const LinkedCell<dim> &cell, int side) {
    const Link &link = cell.links[side];
    if (link.kind == Link::Kind::boundary) {
      grid.boundary_faces.push_back({cell.slot, side, link.target[0], face_shape(cell, side, 0)});
      return grid.first_outside + Index(grid.boundary_faces.size()) - 1;
    }
    if (link.kind == Link::Kind::finer) {
      grid.pairs.push_back({cells[link.target[0]].slot, cells[link.target[1]].slot});
      return grid.first_pair + Index(grid.pairs.size()) - 1;
    }
    return cells[link.target[0]].slot;
  }

  /// Appends a shape, unless it is a regular one that is there already. Returns its number.
  template <typename Shape, typename Make>
  static Index number_of(std::vector<Shape> &shapes, Index *regular_number, const Make &make) {
    if (regular_number != nullptr && *regular_number != no_cell)
      return *regular_number;
    shapes.push_back(make());
    if (regular_number != nullptr)
      *regular_number = Index(shapes.size()) - 1;
    return Index(shapes.size()) - 1;
  }

  void add_cells() {
    grid.keys.resize(grid.n_owned);
    grid.centres.resize(grid.n_owned);
    grid.inverse_size.resize(grid.first_ghost);
    grid.shape_of_cell.resize(grid.first_ghost);
    for (std::vector<Index> &across : grid.neighbours) {
      across.resize(grid.first_ghost);
      std::iota(across.begin(), across.end(), 0);
    }
    if (!domain.box)
      grid.cell_shapes.reserve(grid.n_owned);

    std::vector<Index> regular_shapes(n_levels, no_cell);
    for (const LinkedCell<dim> &cell : cells) {
      if (!owned(cell))
        continue;
      grid.keys[cell.slot] = cell.key;
      grid.centres[cell.slot] = domain.cell(cell.key).centre;
      grid.shape_of_cell[cell.slot] =
          number_of(grid.cell_shapes, regular(cell) ? &regular_shapes[cell.key.level] : nullptr,
                    [&] { return cell_shape(cell); });
      grid.inverse_size[cell.slot] = 1 / grid.size(cell.slot);
      for (int side = 0; side < n_sides<dim>; ++side)
        grid.neighbours[side][cell.slot] = neighbour_slot(cell, side);
    }
  }

  void add_faces_on(const LinkedCell<dim> &cell, int side) {
    const Link &link = cell.links[side];
    if (link.kind == Link::Kind::boundary)
      return;
    for (int half = 0; half < (link.kind == Link::Kind::finer ? 2 : 1); ++half) {
      if (link.target[half] == no_cell)
        continue;
      const LinkedCell<dim> &other = cells[link.target[half]];
      const bool one_lattice = dim == 1 || cell.key.tree == other.key.tree;
      const bool on_left = one_lattice ? side % 2 == 1 : cell.key.tree < other.key.tree;
      if (!on_left || !(owned(cell) || owned(other)))
        continue;
      const bool is_regular = domain.box && cell.key.level == other.key.level;
      grid.left.push_back(cell.slot);
      grid.right.push_back(other.slot);
      grid.shape_of_face.push_back(number_of(
          grid.face_shapes, is_regular ? &regular_faces[cell.key.level * dim + side / 2] : nullptr,
          [&] { return face_shape(cell, side, half); }));
    }
  }

  /// Row by row and side by side, so that runs of faces have runs of cells on both sides.
  /// Hanging faces would break them up, and come last.
  void add_faces() {
    const std::size_t expected = padded(dim * cells.size() + grid.pairs.size());
    for (std::vector<Index> *table : {&grid.left, &grid.right, &grid.shape_of_face})
      table->reserve(expected);
    if (!domain.box)
      grid.face_shapes.reserve(expected + 1);

    for (auto row = cells.begin(); row != cells.end();) {
      const auto end = std::find_if(row, cells.end(), [&](const LinkedCell<dim> &cell) {
        return cell.key.j != row->key.j || cell.key.level != row->key.level ||
               cell.key.tree != row->key.tree;
      });
      for (int side = 0; side < n_sides<dim>; ++side)
        for (auto cell = row; cell != end; ++cell)
          if (cell->links[side].kind == Link::Kind::equal)
            add_faces_on(*cell, side);
      row = end;
    }
    for (const LinkedCell<dim> &cell : cells)
      for (int side = 0; side < n_sides<dim>; ++side)
        if (cell.links[side].kind != Link::Kind::equal)
          add_faces_on(cell, side);
    grid.left.resize(padded(grid.left.size()), grid.n_slots - 1);
    grid.right.resize(grid.left.size(), grid.n_slots - 1);
    grid.shape_of_face.resize(grid.left.size(), Index(grid.face_shapes.size()));
    grid.face_shapes.push_back({{{1.0}}, 1, {}, {}});
  }

  static constexpr std::size_t n_levels = 32;

  const Domain<dim> &domain;
  const std::vector<LinkedCell<dim>> &cells;
  std::vector<Index> regular_faces = std::vector<Index>(n_levels * dim, no_cell);
};

} // namespace

template <int dim>
Grid<dim> build_grid(const Domain<dim> &domain, const std::vector<LinkedCell<dim>> &cells,
                     Index n_owned) {
  return std::move(GridBuilder<dim>(domain, cells, n_owned).grid);
}

template Grid<1> build_grid(const Domain<1> &, const std::vector<LinkedCell<1>> &, Index);
template Grid<2> build_grid(const Domain<2> &, const std::vector<LinkedCell<2>> &, Index);

} // namespace viscoflume::internal
