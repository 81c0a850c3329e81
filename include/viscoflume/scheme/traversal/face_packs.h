#pragma once

#include <viscoflume/scheme/traversal/stencil.h>

namespace viscoflume::internal {

/// The shapes of a pack of faces; see FaceShape. In a row the normal is an Axis.
template <int dim, typename Number, typename Normal = Vector<dim, Number>>
struct FaceGeometry {
  Normal normal;
  Vector<dim, Number> from_left, from_right;
  Number length;

  /// number(get) is as for read_shapes().
  template <typename Numbers>
  static FaceGeometry of(const Numbers &number) {
    using Shape = FaceShape<dim>;
    FaceGeometry face;
    // In 1D every inner face has the normal 1, and in a row the length 1. Now the compiler knows
    // it.
    face.length =
        dim == 1 && !Tuple<Normal> ? Number(1.0) : number([](const Shape &s) { return s.length; });
    unrolled<dim>([&](int d) {
      if constexpr (Tuple<Normal>)
        face.normal[d] =
            dim == 1 ? Number(1.0) : number([&](const Shape &s) { return s.normal[d]; });
      face.from_left[d] = number([&](const Shape &s) { return s.from_left[d]; });
      face.from_right[d] = number([&](const Shape &s) { return s.from_right[d]; });
    });
    return face;
  }

  static FaceGeometry of_row(const FaceShape<dim> &shape) {
    return of([&](const auto &get) { return Number(get(shape)); });
  }

  static FaceGeometry of_pack(const Grid<dim> &grid, Index first) {
    return read_shapes<Number>(grid.face_shapes.data(), &grid.shape_of_face[first],
                               [](const auto &number) { return of(number); });
  }
};

/// A pack of faces between their cells. It reads and writes the arrays of faces.
template <typename Geometry, typename Cells>
struct FacePack : Consecutive<typename Cells::Number> {
  const Geometry &shape;
  const Cells &left, &right;
};

/// Calls visit(faces) for each pack of the runs, with Consecutive cells or Slots.
template <typename Number, int dim, typename Visit>
[[gnu::flatten]] void for_faces(const Grid<dim> &grid, Runs runs, const Visit &visit) {
  using Geometry = FaceGeometry<dim, Number>;
  for (const Run run : runs)
    for_packs_of<n_lanes<Number>>(
        grid.face_rows, run,
        [&](const auto row, Run packs) {
          const Geometry shape = Geometry::of_row(grid.face_shapes[row.shape]);
          for (Index first = packs.begin; first < packs.end; first += n_lanes<Number>) {
            const Consecutive<Number> left{row.left + (first - row.begin)},
                right{row.right + (first - row.begin)};
            visit(FacePack<Geometry, Consecutive<Number>>{{first}, shape, left, right});
          }
        },
        [&](Index first) {
          const Geometry shape = Geometry::of_pack(grid, first);
          const Slots<Number> left(&grid.left[first]), right(&grid.right[first]);
          visit(FacePack<Geometry, Slots<Number>>{{first}, shape, left, right});
        });
}

} // namespace viscoflume::internal
