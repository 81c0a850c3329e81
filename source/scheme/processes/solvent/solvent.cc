#include <viscoflume/numerics/chebyshev.h>
#include <viscoflume/scheme/boundaries/no_slip.h>
#include <viscoflume/scheme/processes/solvent/solvent.h>
#include <viscoflume/scheme/traversal/face_loop.h>
#include <viscoflume/scheme/traversal/wet_differences.h>

namespace viscoflume::internal {

namespace {

using Lanes = Pack<1>;

/// A face's conductance over ν_s h |face|/distance. In 2D it lies between the 4 of the normal
/// velocity and the 1 of the other.
template <int dim>
constexpr double mean_stiffness = dim == 1 ? 4 : 2;

/// 2 (sym ∇u + div u I) n, times the distance along n. The velocity changes by `jump` over `way`,
/// and of its gradient only the part along the face counts.
template <int dim, typename Number, typename Normal>
Vector<dim, Number> strain_times_distance(const VelocityGradient<dim, Number> &gradient,
                                          const Vector<dim, Number> &jump,
                                          const Vector<dim, Number> &way, const Normal &n) {
  if constexpr (dim == 1) {
    return Number(4.0) * jump;
  } else {
    const auto along =
        to_frame(tabulate<Vector<2, Number>>([&](int i) {
                   return to_frame(Vector<2, Number>{{gradient[0][i], gradient[1][i]}}, n)[1];
                 }),
                 n);
    const Vector<2, Number> path = to_frame(way, n), across = to_frame(jump, n) - path[1] * along;
    return from_frame(Vector<2, Number>{{4.0 * across[0] + 2.0 * path[0] * along[1],
                                         across[1] + path[0] * along[0]}},
                      n);
  }
}

/// Of the magnitudes in I + 3 n nᵀ, which turns a jump across a face into that strain.
template <int dim, typename Number>
Vector<dim, Number> row_sums(const Vector<dim, Number> &n) {
  const Number sum = dim == 1 ? abs(n[0]) : abs(n[0]) + abs(n[dim - 1]);
  return tabulate<Vector<dim, Number>>([&](int d) { return 1.0 + 3.0 * abs(n[d]) * sum; });
}

/// A vector in an array of the window.
template <int dim, typename Storage>
auto in_window(Storage &fields, int number = 0) {
  return Array<Vector<dim>, Room::window, dim, std::remove_pointer_t<decltype(fields[0])>>{
      {fields[number * dim], fields.view().stride}};
}

template <int dim, typename Cells, typename Storage>
auto gradient_in(const Cells &slots, const Storage &gradients) {
  VelocityGradient<dim, decltype(slots.read(gradients[0]))> gradient;
  if constexpr (dim == 2)
    unrolled<dim>([&](int d) { gradient[d] = slots.read(in_window<dim>(gradients, d)); });
  return gradient;
}

} // namespace

template <int dim>
Solvent<dim>::Solvent(const Model<dim> &the_model, const Grid<dim> &the_grid,
                      const Activity &the_activity, const Ranks &the_ranks)
    : model(the_model), grid(the_grid), activity(the_activity), ranks(the_ranks), links(grid, 1),
      sweep(grid, /*may_reuse=*/true), cells(2, grid.n_slots), compliances(1, grid.n_slots),
      conductance(1, links.n_rates()), springs(dim, links.n_rates()), trial(dim, grid.n_slots),
      change(dim, grid.first_ghost), gradients(sweep.make_room(dim == 1 ? 0 : 4)),
      forces(sweep.make_room(dim)), wall_velocities(grid.boundary_faces.size()) {
  std::fill_n(viscosity(), grid.n_slots, model.solvent);
  if (model.in_rings) {
    hoop_springs = Fields(1, grid.n_slots);
    thickenings = Fields(1, links.n_rates());
  }
}

template <int dim>
void Solvent<dim>::prepare(double time, double the_dry_depth) {
  dry_depth = the_dry_depth;
  grid.share(cells);
  double *const h = depth(), *const nu = viscosity();
  const auto keep = [&]<typename Number>(const Consecutive<Number> &faces, const Number &nu_h,
                                         const auto &shape, const Vector<dim, Number> &way,
                                         double n_ends) {
    const Number plain = nu_h * shape.length / (dot(way, shape.normal) + tiny);
    faces.write(conductance[0], mean_stiffness<dim> * plain);
    faces.write(as<Vector<dim>>(springs), n_ends * plain * row_sums(shape.normal));
  };
  for_faces<Lanes>(grid, activity.faces(), [&](const auto &faces) {
    const Lanes l = faces.left.read(h), r = faces.right.read(h);
    const Lanes nu_h = (faces.left.read(nu) + faces.right.read(nu)) * l * r / (l + r);
    keep(faces, only(lesser(l, r) > dry_depth, nu_h), faces.shape,
         faces.shape.from_left - faces.shape.from_right, 2);
    if (dim == 1 && model.in_rings)
      faces.write(thickenings[0], only(lesser(l, r) > dry_depth, nu_h));
  });
  awake_faces.clear();
  for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
    const BoundaryFace<dim> &face = grid.boundary_faces[b];
    if (activity.awake(face.cell))
      awake_faces.push_back(b);
    h[grid.first_outside + b] = h[face.cell];
    const bool is_wall = model.boundaries[face.id]->beyond() == Boundary<dim>::Beyond::mirror;
    keep(Consecutive<double>{Index(grid.left.size() + b)},
         is_wall ? nu[face.cell] * h[face.cell] : 0.0, face.shape, face.shape.from_left, 1);
  }
  if constexpr (dim == 1)
    if (model.in_rings)
      find_hoop_springs();
  find_stiffness();

  if constexpr (dim == 2)
    if (model.has_sticky_wall())
      ranks.together([&] {
        for (Index b = 0; b < grid.boundary_faces.size(); ++b)
          if (const BoundaryFace<2> &face = grid.boundary_faces[b]; model.wall_speeds[face.id])
            wall_velocities[b] = wall_velocity(model, grid, face, time);
      });
}

/// The faces give ∂r(4 ν h r ∂r u)/r. That leaves the force u (2 ∂r(ν h)/r − 4 ν h/r²).
template <int dim>
void Solvent<dim>::find_hoop_springs() {
  if constexpr (dim == 1) {
    const double *const h = depth(), *const nu = viscosity();
    for (Index b = 0; b < grid.boundary_faces.size(); ++b) {
      const BoundaryFace<1> &face = grid.boundary_faces[b];
      thickenings[0][grid.left.size() + b] = face.shape.normal[0] * nu[face.cell] * h[face.cell];
    }
    for_each_in(activity.cells(), 1, [&](Index cell) {
      if (cell >= grid.n_owned)
        return;
      const Outline<1> &ring = grid.shape(cell).outline;
      const double radius = ring.girth_at(0) / (2 * std::numbers::pi);
      hoop_springs[0][cell] =
          ring.flare() *
          (4 * nu[cell] * h[cell] / radius -
           2 * links.net(thickenings[0], Stencil<1, double>(grid, cell)) / ring.plan_size());
    });
  }
}

/// By Gershgorin's circles. They leave out the gradients along the faces, which on a box add
/// nothing to the bound.
template <int dim>
void Solvent<dim>::find_stiffness() {
  Lanes most(0.0);
  for_stencils<Lanes>(grid, activity.cells(), [&](const auto &stencil) {
    unrolled<dim>([&](int d) {
      Lanes sum = links.net(springs[d], stencil, [](const Lanes &term) { return abs(term); });
      if (dim == 1 && model.in_rings)
        sum += abs(stencil.read(hoop_springs[0]));
      most = greater(stencil.read(compliance()) * sum, most);
    });
  });
  stiffness = threshold::stiffness_margin * ranks.max(largest_lane(most));
}

template <int dim>
Vector<dim> Solvent<dim>::outside(Index boundary_face, const Vector<dim> &inside,
                                  bool linear) const {
  const BoundaryFace<dim> &face = grid.boundary_faces[boundary_face];
  if (model.wall_speeds[face.id])
    return (linear ? 0.0 : 2.0) * wall_velocities[boundary_face] - inside;
  if (model.boundaries[face.id]->beyond() == Boundary<dim>::Beyond::mirror)
    return inside - 2 * dot(inside, face.shape.normal) * face.shape.normal;
  return inside;
}

template <int dim>
[[gnu::flatten]] Vector<dim> Solvent<dim>::pull(Index boundary_face,
                                                const Stencil<dim, double> &cell,
                                                const Fields &velocity, bool linear) const {
  const auto inside = cell.read(as<Vector<dim>>(velocity));
  const BoundaryFace<dim> &face = grid.boundary_faces[boundary_face];
  const Vector<dim> &n = face.shape.normal;
  const bool sticks = model.wall_speeds[face.id] != nullptr;
  const double distance = 2 * dot(face.shape.from_left, n);
  const Vector<dim> strain = strain_times_distance<dim, double>(
      gradient_in<dim>(cell, gradients), outside(boundary_face, inside, linear) - inside,
      sticks ? 2.0 * face.shape.from_left : distance * n, n);
  const bool slips =
      !sticks && model.boundaries[face.id]->beyond() == Boundary<dim>::Beyond::mirror;
  return cells[0][face.cell] * cells[1][face.cell] * face.shape.length / distance *
         (slips ? dot(strain, n) * n : strain);
}

template <int dim>
template <typename Use>
void Solvent<dim>::sweep_forces(Fields &velocity, bool linear, const Use &use) {
  grid.share(velocity);
  for (const Index b : awake_faces)
    store_tuple<dim>(
        velocity.view(), grid.first_outside + b,
        outside(b, load_tuple<Vector<dim>>(velocity, grid.boundary_faces[b].cell), linear));
  const auto u = as<Vector<dim>>(velocity);
  const auto force = in_window<dim>(forces);

  const auto find_gradients = [&](const Part<dim> &part) {
    part.clear(forces);
    if constexpr (dim == 2)
      for_stencils<Lanes>(part, [&]<typename Cells>(const Cells &stencil) {
        using Around = WetDifferences<Cells>;
        const auto gradient = Around(stencil, depth(), dry_depth, Around::Outside::included)
                                  .velocity_gradient(velocity, 0);
        unrolled<dim>([&](int d) { stencil.write(in_window<dim>(gradients, d), gradient[d]); });
      });
  };
  const auto give_traction = [u, force, of_cells = gradients.read(),
                              weights = conductance[0]](const auto &faces) {
    const auto &l = faces.left, &r = faces.right;
    auto gradient = gradient_in<dim>(l, of_cells);
    const auto on_right = gradient_in<dim>(r, of_cells);
    unrolled<dim>([&](int d) { gradient[d] = Lanes(0.5) * (gradient[d] + on_right[d]); });
    const Vector<dim, Lanes> traction =
        1 / mean_stiffness<dim> * faces.read(weights) *
        strain_times_distance<dim, Lanes>(gradient, r.read(u) - l.read(u),
                                          faces.shape.from_left - faces.shape.from_right,
                                          faces.shape.normal);
    faces.give(force, std::array{traction, Lanes(-1.0) * traction});
    return Lanes(0.0);
  };
  const FaceLoop<dim, Lanes, decltype(give_traction), dim> inner_faces{
      sweep, {{velocity.view()}}, {{change.view()}}, /*takes_rows=*/true, give_traction};
  const auto conclude = [&](const Part<dim> &part) {
    for_entries_in(part, grid.boundary_faces, &BoundaryFace<dim>::cell,
                   [&](const BoundaryFace<dim> &face) {
                     const auto b = Index(&face - grid.boundary_faces.data());
                     const Vector<dim> traction = pull(b, part.cell(face.cell), velocity, linear);
                     part.cell(face.cell).add(force, traction);
                     wall_power += dot(wall_velocities[b], traction);
                   });
    if (dim == 1 && model.in_rings)
      for_cells<Lanes>(part, [&](const auto &stencil) {
        stencil.add(force, -stencil.read(hoop_springs[0]) * stencil.read(u));
      });
    for_cells<Lanes>(part, [&](const auto &stencil) { use(stencil, stencil.read(force)); });
  };
  wall_power = 0;
  sweep.run(
      activity, find_gradients, [&] { sweep.update_ghosts(gradients); },
      [&](Runs runs) { inner_faces.run(runs); }, conclude);
}

template <int dim>
void Solvent<dim>::find_force(Fields &velocity, Fields &force, bool linear) {
  sweep_forces(velocity, linear, [&](const auto &stencil, const Vector<dim, Lanes> &found) {
    stencil.write(as<Vector<dim>>(force), found);
  });
}

template <int dim>
void Solvent<dim>::take_as_trial(const FieldsView<const double> &velocity) {
  for_cells<Lanes>(grid, activity.cells(), [&](const auto &stencil) {
    stencil.write(as<Vector<dim>>(trial), stencil.read(as<Vector<dim>>(velocity)));
  });
}

template <int dim>
bool Solvent<dim>::solve_by_passes(const FieldsView<double> &velocity, double tolerance) {
  using Velocity = Vector<dim, Lanes>;
  take_as_trial({velocity.data, velocity.stride});
  std::vector<double> misses; // the squared norm of the residual before each pass
  for (const Chebyshev::Pass pass : Chebyshev::for_diffusion(stiffness, tolerance).passes()) {
    Lanes squares(0.0);
    sweep_forces(trial, /*linear=*/false, [&, pass](const auto &stencil, const Velocity &force) {
      const Velocity y = stencil.read(as<Vector<dim>>(trial));
      const Velocity miss =
          (stencil.read(as<Vector<dim>>(velocity)) - y) + stencil.read(compliance()) * force;
      Velocity more = Lanes(pass.gain) * miss;
      if (pass.momentum > 0)
        more = more + Lanes(pass.momentum) * stencil.read(as<Vector<dim>>(change));
      stencil.write(as<Vector<dim>>(change), more);
      stencil.write(as<Vector<dim>>(trial), y + more);
      squares += dot(miss, miss);
    });
    misses.push_back(sum_of_lanes(squares));
  }
  if (!(ranks.sum(misses.back() - misses.front()) <= 0))
    return false;
  for_cells<Lanes>(grid, activity.cells(), [&](const auto &stencil) {
    stencil.write(as<Vector<dim>>(velocity), stencil.read(as<Vector<dim>>(trial)));
  });
  return true;
}

template <int dim>
void Solvent<dim>::solve_by_multigrid(const FieldsView<double> &velocity) {
  if (!multigrid)
    multigrid.emplace(grid, ranks, conductance[0], compliance(), dim,
                      threshold::multigrid_tolerance);
  multigrid->solve(velocity,
                   [this](Fields &y, Fields &force, bool linear) { find_force(y, force, linear); });
}

template <int dim>
double Solvent<dim>::step(const FieldsView<double> &velocity, double tolerance) {
  // Badly skewed cells may put the spectrum beyond its bound.
  if (stiffness > 0 &&
      !(stiffness < threshold::stiff_diffusion && solve_by_passes(velocity, tolerance)))
    solve_by_multigrid(velocity);
  const auto moves = [](const Vector<dim> &wall) { return dot(wall, wall) > 0; };
  if (!model.has_sticky_wall() ||
      ranks.max(std::ranges::any_of(wall_velocities, moves) ? 1.0 : 0.0) == 0)
    return 0;
  force({velocity.data, velocity.stride});
  return wall_power;
}

template <int dim>
const Fields &Solvent<dim>::force(const FieldsView<const double> &velocity) {
  if (given_force.n_components() == 0)
    given_force = Fields(dim, grid.n_slots);
  take_as_trial(velocity);
  find_force(trial, given_force, /*linear=*/false);
  return given_force;
}

template class Solvent<1>;
template class Solvent<2>;

} // namespace viscoflume::internal
