#pragma once

#include <viscoflume/scheme/kernels/limiter.h>
#include <viscoflume/scheme/kernels/physics.h>

namespace viscoflume::internal {

template <int dim, typename Number>
VelocityGradient<dim, Number> velocity_gradient(const Slopes<dim, Number> &slopes) {
  VelocityGradient<dim, Number> gradient;
  unrolled<dim>([&](int d) { gradient[d] = slopes[d].u; });
  return gradient;
}

/// ∂t (h, u, σ) = −A(q) ∇q: the paper's (10) without its source, over a bed of this slope.
template <typename Solver, typename Number, int dim = Solver::dim>
State<dim, Number> tendency(const Physics<Solver> &physics, const State<dim, Number> &own,
                            const Slopes<dim, Number> &slopes,
                            const Vector<dim, Number> &bed_slope) {
  const auto &fluid = physics.fluid();
  const Number f = fluid.peterlin(own.sigma), inverse_h = 1.0 / (own.h + tiny);
  const auto along = [&](int d) {
    const State<dim, Number> &slope = slopes[d];
    State<dim, Number> loss = own.u[d] * slope;
    loss.h += own.h * slope.u[d];
    loss.u[d] += fluid.g * (slope.h + bed_slope[d]);
    if constexpr (Solver::elastic) {
      // div(G f h (σzz I − σ_h))/h by the product rule, with ∂f = f² ∂(tr σ)/ℓ.
      const Number growth = slope.h * inverse_h + f * fluid.inverse_ell * trace(slope.sigma);
      loss.u = loss.u + fluid.elastic_traction(slope.sigma + growth * own.sigma, f, d);
    }
    return loss;
  };
  State<dim, Number> rate;
  rate.u = physics.template uniform_acceleration<Number>();
  if constexpr (Solver::elastic)
    rate.sigma = fluid.stretching(own.sigma, velocity_gradient(slopes));
  return rate - (dim == 1 ? along(0) : along(0) + along(dim - 1));
}

/// With slopes in both h and σ, the stress G h σ is a parabola, and overshoots at the faces. Under
/// tension that grows until the layer tears. This is its quadratic term across a cell, over h a²,
/// times the share of σ that is tension. It is at most half of the range of the depths, over h.
template <typename Solver, typename Number, int dim = Solver::dim>
Number bend_of_stress(const Physics<Solver> &physics, const State<dim, Number> &own,
                      const PerSide<dim, State<dim, Number>> &neighbours) {
  Number largest(0.0);
  unrolled<dim>([&](int d) {
    const State<dim, Number> &behind = neighbours[2 * d], &ahead = neighbours[2 * d + 1];
    const State<dim, Number> change = Number(0.5) * (ahead - behind),
                             mean = {own.h, {}, Number(0.5) * (ahead.sigma + behind.sigma)};
    const Number tension = physics.fluid().G * (trace(change.sigma) - 2.0 * change.sigma.zz);
    const Number stiffness = own.h * physics.wave_speed_squared(mean);
    largest = greater(Number(abs(change.h * tension) / (stiffness + tiny)), largest);
  });
  return largest * positive_part(Number(1.0 - (dim + 1.0) * own.sigma.zz / trace(own.sigma)));
}

/// Whether slopes leave σ admissible in a whole cell, and its spring far from locking. The
/// admissible set is convex, so the corners tell.
template <typename Material, int dim, typename Number, typename Corners>
Mask<Number> keeps_slack(const Material &fluid, const Conformation<dim, Number> &centre,
                         const Slopes<dim, Number> &slopes, const Corners &corners) {
  Mask<Number> keeps = fluid.admissible(centre);
  for (const Vector<dim, Number> &corner : corners) {
    const auto sigma = centre + change_over(slopes, corner).sigma;
    keeps = keeps && fluid.admissible(sigma) &&
            fluid.slack(sigma) > threshold::slack_at_corners * fluid.slack(centre);
  }
  return keeps;
}

/// A cheap test that implies it in a rectangle: twice the slopes, each at its worst, would too.
template <typename Material, int dim, typename Number>
Mask<Number> surely_keeps_slack(const Material &fluid, const Conformation<dim, Number> &centre,
                                const Slopes<dim, Number> &slopes,
                                const Vector<dim, Number> &widths) {
  const auto most = tabulate<Conformation<dim, Number>>([&](int i) {
    return dot(widths,
               tabulate<Vector<dim, Number>>([&](int d) { return abs(slopes[d].sigma[i]); }));
  });
  auto least = centre - most;
  if constexpr (dim == 2)
    least.xy = abs(centre.xy) + most.xy;
  return is_admissible(least, 0) &&
         fluid.inverse_ell * trace(most) < (1 - threshold::slack_at_corners) * fluid.slack(centre);
}

} // namespace viscoflume::internal
