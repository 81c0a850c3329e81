#pragma once

#include <viscoflume/physics/riemann_solver.h>
#include <viscoflume/scheme/paper/face_side.h>
#include <viscoflume/scheme/physics.h>

namespace viscoflume::internal {

/// Adds to the flux on the side `sign` of a face what the polymer adds to that of a wall, for a
/// share of its depth. The hydrostatic reconstruction gives a bank only the weight of the fluid.
template <typename Solver, typename Number, int dim = Solver::dim>
[[gnu::noinline, gnu::flatten]] void
add_bank(const Physics<Solver> &physics, State<dim, Number> state, Number share, Number free_share,
         int sign, FaceFlux<dim, Number> &flux) {
  const Solver &solver = physics.solver;

  share = only(share > 0.0, Number(share * physics.strength(state)));
  state.h = only(share > 0.0, state.h);

  const auto l = sign < 0 ? state : mirrored(state), r = mirrored(l);
  const auto wall = solver.flux(l, r, {physics.has_friction(), 1.0, free_share});
  const auto newtonian =
      RiemannSolver<dim, false>({solver.fluid.g}, WaveSpeeds::guaranteed).flux(l, r);
  const auto excess = sign < 0 ? wall.left - newtonian.left : wall.right - newtonian.right;
  Averaged<dim, Number> &q = sign < 0 ? flux.left : flux.right;
  q = select(share > 0.0, q + share * Averaged<dim, Number>{0.0, excess.u, excess.sigma}, q);
  (sign < 0 ? flux.speed_left : flux.speed_right) += share * wall.speed_left;
}

} // namespace viscoflume::internal
