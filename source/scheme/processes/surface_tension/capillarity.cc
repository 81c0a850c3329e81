#include <viscoflume/numerics/number_text.h>
#include <viscoflume/scheme/processes/surface_tension/capillarity.h>
#include <viscoflume/scheme/traversal/face_packs.h>

namespace viscoflume::internal {

template <int dim>
Capillarity<dim>::Capillarity(const Model<dim> &the_model, const Grid<dim> &the_grid,
                              const Ranks &the_ranks, const double *the_bed)
    : model(the_model), grid(the_grid), ranks(the_ranks), bed(the_bed), links(grid, 1),
      length_squared(model.surface_tension / model.fluid.gravity), wetting(model.wetting()),
      surface(1, grid.n_slots), gradients(dim, grid.n_slots), felt(1, grid.n_slots),
      hastes(1, grid.n_slots), coming(1, grid.n_slots), inside(1, grid.n_slots),
      bed_areas(1, grid.n_slots), pulls(1, links.n_rates()) {
  find_rim();
  find_hastes();

  const Run cells = all_cells(grid);
  survey(nullptr, {&cells, 1});
  dry_area = excess_area();
  for_stencils<Pack<1>>(grid, {&cells, 1}, [&](const auto &some) {
    auto slope =
        limiter_of(some).slope(rises(some, bed)); // a cliff is no ramp, or it would be a wall
    slope[0] -= model.hidden_slope();
    some.write(bed_areas[0], sqrt(1.0 + dot(slope, slope)));
  });
  std::copy_n(bed, grid.n_slots, felt[0]);
}

/// The curvature of the first two cells would need the surface beyond the boundary. From them on,
/// the capillary length grows in proportion to the distance.
template <int dim>
void Capillarity<dim>::find_rim() {
  const double width = threshold::capillary_rim * std::sqrt(length_squared);
  Fields at_boundary(1, grid.n_slots);
  for (const BoundaryFace<dim> &face : grid.boundary_faces)
    if (model.boundaries[face.id]->beyond() != Boundary<dim>::Beyond::mirror)
      at_boundary[0][face.cell] = 1;
  grid.share(at_boundary);
  double *const way = inside[0]; // in widths, up to 1
  for_stencils<Pack<1>>(all_cells(grid), [&](const auto &some) {
    some.write(way, only(range_around(some, at_boundary[0])[1] == 0.0, Pack<1>(1.0)));
  });
  for (bool shortened = true; ranks.max(shortened ? 1.0 : 0.0) > 0;) {
    grid.update_ghosts(inside);
    shortened = false;
    for (Index face = 0; face < grid.n_faces; ++face) {
      const FaceShape<dim> &shape = grid.face_shapes[grid.shape_of_face[face]];
      const auto [near, far] = std::minmax(grid.left[face], grid.right[face],
                                           [&](Index a, Index b) { return way[a] < way[b]; });
      if (const double through = way[near] + norm(shape.from_left - shape.from_right) / width;
          through < way[far] && far < grid.n_owned) {
        way[far] = through;
        shortened = true;
      }
    }
  }
  for (Index slot = 0; slot < grid.n_slots; ++slot)
    way[slot] *= way[slot];
}

/// Gershgorin's circles bound the spectrum of the Laplacian by 2 Σ |face|/(distance |K|).
template <int dim>
void Capillarity<dim>::find_hastes() {
  double *const values = hastes[0];
  const auto add = [&](Index cell, const FaceShape<dim> &shape) {
    if (cell < grid.n_owned)
      values[cell] += shape.length / dot(shape.from_left - shape.from_right, shape.normal) *
                      grid.inverse_size[cell];
  };
  for (Index face = 0; face < grid.n_faces; ++face)
    for (const Index cell : {grid.left[face], grid.right[face]})
      add(cell, grid.face_shapes[grid.shape_of_face[face]]);
  for (const BoundaryFace<dim> &face : grid.boundary_faces)
    add(face.cell, face.shape);
  for (Index slot = 0; slot < grid.n_slots; ++slot)
    values[slot] = std::sqrt(1 + 2 * length_squared * inside[0][slot] * values[slot]);
  grid.update_ghosts(hastes);
}

/// The surface meets a wall at a right angle. An inclined plane and a periodic slope are not in the
/// bed as they are in the surface's shape.
template <int dim>
void Capillarity<dim>::survey(const double *depth, Runs cells) {
  double *const height = surface[0];
  for_cells<Pack<1>>(grid, cells, [&](const auto &some) {
    some.write(height, depth == nullptr ? some.read(bed) : some.read(bed) + some.read(depth));
  });
  grid.share(surface);
  const Vector<dim> hidden = {{model.hidden_slope()}};
  for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
    const BoundaryFace<dim> &face = grid.boundary_faces[b];
    height[grid.first_outside + b] =
        height[face.cell] + dot(hidden, grid.shape(face.cell).reach[face.side]);
  }
  for_stencils<Pack<1>>(grid, cells, [&](const auto &some) {
    auto gradient = limiter_of(some).gradient(rises(some, height));
    gradient[0] -= hidden[0];
    some.write(as<Vector<dim>>(gradients), gradient);
  });
  grid.update_ghosts(gradients);
}

/// It is the mean of its cells', but across it follows from their heights.
template <int dim>
template <typename Faces>
auto Capillarity<dim>::gradient_on(const Faces &faces) const {
  const auto &shape = faces.shape;
  const auto of_cells = as<Vector<dim>>(gradients);
  const auto mean = Pack<1>(0.5) * (faces.left.read(of_cells) + faces.right.read(of_cells)),
             way = shape.from_left - shape.from_right;
  const Pack<1> rise =
      faces.right.read(surface[0]) - faces.left.read(surface[0]) - model.hidden_slope() * way[0];
  return mean + (rise - dot(mean, way)) / (dot(way, shape.normal) + 1e-100) * shape.normal;
}

template <int dim>
void Capillarity<dim>::follow(const double *depth, Runs cells, Runs faces) {
  survey(depth, cells);
  for_faces<Pack<1>>(grid, faces, [&](const auto &some) {
    const auto gradient = gradient_on(some);
    some.write(pulls[0], some.shape.length * dot(gradient, some.shape.normal) /
                             sqrt(1.0 + dot(gradient, gradient)));
  });
  for_stencils<Pack<1>>(grid, cells, [&](const auto &some) {
    const Pack<1> curvature = some.inverse_size() * links.net(pulls[0], some);
    const Pack<1> of_wetting = some.read(bed_areas[0]) * wetting.pressure(some.read(depth));
    some.write(felt[0],
               some.read(bed) + some.read(inside[0]) * (of_wetting - length_squared * curvature));
  });
  grid.share(felt);
  for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
    const Index cell = grid.boundary_faces[b].cell, outside = grid.first_outside + b;
    felt[0][outside] = felt[0][cell] + (bed[outside] - bed[cell]);
  }
}

template <int dim>
void Capillarity<dim>::follow_ahead(const double *depth, const Fields &discharge, double time,
                                    Runs cells, Runs faces) {
  const auto of_cells = as<Vector<dim>>(discharge);
  for_faces<Pack<1>>(grid, faces, [&](const auto &some) {
    some.write(pulls[0],
               0.5 * some.shape.length *
                   dot(some.left.read(of_cells) + some.right.read(of_cells), some.shape.normal));
  });
  std::copy_n(depth, grid.n_slots, coming[0]);
  for_stencils<Pack<1>>(grid, cells, [&](const auto &some) {
    const Pack<1> change = time * some.inverse_size() * links.net(pulls[0], some),
                  now = some.read(depth);
    some.write(coming[0], now + only(some.read(inside[0]) > 0.0,
                                     greater(lesser(Pack<1>(-change), now), Pack<1>(-now))));
  });
  follow(coming[0], cells, faces);
}

/// Each cell has a share of the plan for each of its faces.
template <int dim>
double Capillarity<dim>::excess_area() const {
  Pack<1> area(0.0);
  const Run all = {0, padded(grid.n_faces)};
  for_faces<Pack<1>>(grid, {&all, 1}, [&](const auto &faces) {
    const auto &shape = faces.shape;
    const auto gradient = gradient_on(faces);
    const Pack<1> squared = dot(gradient, gradient);
    const Pack<1> width =
        only(faces.left.before(grid.first_ghost), dot(shape.from_left, shape.normal)) -
        only(faces.right.before(grid.first_ghost), dot(shape.from_right, shape.normal));
    area += shape.length * width * (1.0 / dim) * squared / (1.0 + sqrt(1.0 + squared));
  });
  return sum_of_lanes(area);
}

template <int dim>
double Capillarity<dim>::energy(const Fields &state) {
  const Run cells = all_cells(grid);
  survey(state[0], {&cells, 1});
  double wetted = 0;
  for (Index cell = 0; cell < grid.n_owned; ++cell)
    wetted += grid.size(cell) * bed_areas[0][cell] * wetting.energy(state[0][cell]);
  return model.surface_tension * (excess_area() - dry_area) + model.fluid.gravity * wetted;
}

template <int dim>
void Capillarity<dim>::check_start(const double *depth) const {
  double thin = 0, all = 0, n_inside = 0;
  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    all += grid.size(cell) * depth[cell];
    n_inside += inside[0][cell];
    thin += depth[cell] < wetting.reach ? grid.size(cell) * depth[cell] : 0;
  }
  ranks.sum_of(thin, all, n_inside);
  if (2 * n_inside < double(grid.n_global_cells))
    throw InputError("Fluid/Surface tension fades within two cells and " +
                     rounded(threshold::capillary_rim * std::sqrt(length_squared), 3) +
                     " of a boundary that is no wall, and most cells lie there\n  Make narrow "
                     "sides walls or periodic, or take a larger mesh.");
  if (thin > threshold::beading_share * all)
    throw InputError(
        "on this mesh the Fluid/Contact angle acts on all fluid that is thinner than " +
        rounded(wetting.reach, 3) +
        ", and would make it bead up. Most of the initial state is\n  Refine the mesh, or leave "
        "the angle at 0.");
}

template class Capillarity<1>;
template class Capillarity<2>;

} // namespace viscoflume::internal
