#pragma once

// The first half of a second-order step, after van Leer and Hancock: limited slopes in each cell,
// and the state at its centre half a step on. A cell that cannot have them stays at first order.

#include <viscoflume/physics/three_wave_speeds.h>
#include <viscoflume/scheme/limiter.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class Predictor {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// Fills `next` and `slopes`, and starts `sums` with the terms inside the cells. Returns the
  /// number of moving cells that stay at first order.
  [[gnu::flatten]] static double run(const Physics<Solver> &physics, Workspace<Solver> &work,
                                     double dt) {
    const Predictor predictor(physics, work, dt);
    Number count(0.0);
    for_each_in(work.activity.cells(), n_lanes<Number>,
                [&](Index first) { count += only(predictor.predict(first), Number(1.0)); });
    double total = 0;
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      total += lane(count, k);
    return total;
  }

private:
  using Cells = State<dim, Number>;
  using Differences = typename Limiter<dim, Number>::Differences;

  struct Profile {
    Slopes<dim, Number> slopes;
    Vector<dim, Number> surface_slope;
    Mask<Number> usable;
  };

  Predictor(const Physics<Solver> &the_physics, Workspace<Solver> &work, double step)
      : physics(the_physics), grid(work.grid), state(work.solution.state.read()),
        bed(work.solution.bed()), roughness(work.roughness[0]),
        suspect(work.any_suspect ? work.suspect[0] : nullptr), centres(work.next.view()),
        slopes(work.slopes.view()), sums(work.sums.view()), dt(step) {}

  /// A slope needs wet neighbours, and water deeper than the bed is rough: a thinner film could be
  /// dammed by the reconstructed bed, and still be accelerated.
  Profile reconstruct(Index first, const Cells &own, const Limiter<dim, Number> &limiter) const {
    std::array<Differences, n> differences;
    Differences surface;
    Profile profile;
    profile.usable = own.h > physics.dry_depth;
    if (physics.has_bed)
      profile.usable = profile.usable && own.h > load<Number>(roughness + first);
    if (suspect != nullptr) [[unlikely]]
      profile.usable = profile.usable && load<Number>(suspect + first) == 0.0;

    unrolled<n_sides<dim>>([&](int side) {
      const Slots<Number> across(&grid.neighbours[side][first]);
      const Cells other = across.template read<Cells, n>(state);
      unrolled<n>([&](int i) { differences[i][side] = other[i] - own[i]; });
      surface[side] = differences[0][side];
      if (physics.has_bed)
        surface[side] += across.read(bed) - load<Number>(bed + first);
      profile.usable = profile.usable && other.h > physics.dry_depth;

      if (suspect != nullptr) [[unlikely]]
        profile.usable = profile.usable && across.read(suspect) == 0.0;
    });

    if constexpr (Solver::elastic)
      profile.usable = profile.usable && !needs_viscosity(own, differences[0]);

    unrolled<n>([&](int i) {
      const Vector<dim, Number> slope = limiter.slope(differences[i]);
      unrolled<dim>([&](int d) { profile.slopes[d][i] = slope[d]; });
    });
    if (physics.has_bed)
      profile.surface_slope = limiter.slope(surface);
    else
      unrolled<dim>([&](int d) { profile.surface_slope[d] = profile.slopes[d].h; });
    return profile;
  }

  /// Two kinds of steep elastic flow go wrong without the viscosity of first order.
  Mask<Number> needs_viscosity(const Cells &own, const Differences &depth) const {
    const auto &fluid = physics.solver.fluid;
    Number jump(0.0);
    unrolled<n_sides<dim>>([&](int side) { jump = greater(Number(abs(depth[side])), jump); });

    // Elastic waves keep their speed as the depth vanishes, so the smeared edge of a layer that
    // its spring rules cracks like a whip, and the step collapses.
    constexpr double film = 1e-3 / dry_fraction;
    const Mask<Number> whip =
        fluid.g * own.h * fluid.slack(own.sigma) < 8 * fluid.G * trace(own.sigma) &&
        (jump > 0.05 * own.h || own.h < film * physics.dry_depth);
    if constexpr (Solver::formulation == Formulation::conservative) {
      // Near an inflection of P(τ), where φ stops falling with h, slopes select a shock that
      // violates the entropy condition (Kurganov, Petrova and Popov).
      const Mask<Number> steep = jump > 0.01 * own.h;
      if (any_of(steep)) {
        const auto thinner = [&](double rho) {
          return fluid.compressed(own, Number(rho), Number(1 / rho));
        };
        const Cells near = thinner(0.8), far = thinner(0.75);
        const Mask<Number> convex =
            fluid.admissible(far.sigma) && required_speed_squared(fluid, far, Number(0.75)) <
                                               required_speed_squared(fluid, near, Number(0.8));
        return whip || (steep && !convex);
      }
    }
    return whip;
  }

  static VelocityGradient<dim, Number> velocity_gradient(const Slopes<dim, Number> &slope) {
    VelocityGradient<dim, Number> gradient;
    unrolled<dim>([&](int d) { gradient[d] = slope[d].u; });
    return gradient;
  }

  /// ∂t (h, u, σ) without relaxation and friction.
  Cells tendency(const Cells &own, const Profile &profile) const {
    const auto &fluid = physics.solver.fluid;
    Cells rate = Number(-1.0) * change_over(profile.slopes, own.u);
    unrolled<dim>([&](int d) { rate.h -= own.h * profile.slopes[d].u[d]; });
    rate.u = rate.u - Number(fluid.g) * profile.surface_slope;
    rate.u[0] += physics.downhill;
    if constexpr (Solver::elastic) {
      rate.sigma = rate.sigma + fluid.stretching(own.sigma, velocity_gradient(profile.slopes));
      // div(G f h (σzz I − σ_h))/h by the product rule, with ∂f = f² ∂(tr σ)/ℓ.
      const Number f = fluid.peterlin(own.sigma), inverse_h = 1.0 / (own.h + tiny);
      unrolled<dim>([&](int d) {
        const Cells &slope = profile.slopes[d];
        const Number growth = slope.h * inverse_h + f * fluid.inverse_ell * trace(slope.sigma);
        rate.u = rate.u - fluid.elastic_traction(slope.sigma + growth * own.sigma, f, d);
      });
    }
    return rate;
  }

  /// Whether σ is admissible all over the cell, with nearly all of the slack that it had: a
  /// spring nearer to its limit would shorten the step. The set is convex, so corners decide.
  Mask<Number> stays_admissible(const Cells &own, const Cells &centre, const Profile &profile,
                                const Limiter<dim, Number> &limiter) const {
    const auto &fluid = physics.solver.fluid;
    const Number least_slack = 0.95 * fluid.slack(own.sigma);
    Mask<Number> admissible(true);
    unrolled<n_corners<dim>>([&](int c) {
      const auto sigma = (centre + change_over(profile.slopes, limiter.corners[c])).sigma;
      admissible = admissible && fluid.admissible(sigma) && fluid.slack(sigma) > least_slack;
    });
    return admissible;
  }

  Mask<Number> predict(Index first) const {
    const Cells own = load_tuple<Cells, n>(state, first);
    const auto limiter = Limiter<dim, Number>::of(grid, first);
    Profile profile = reconstruct(first, own, limiter);

    Cells centre = own + Number(dt / 2) * tendency(own, profile);
    Mask<Number> usable = profile.usable && centre.h > physics.dry_depth;
    if constexpr (Solver::elastic) {
      if (physics.relaxation.acts())
        centre.sigma = physics.relaxation.first_order(centre.sigma, dt / 2);
      usable = usable && stays_admissible(own, centre, profile, limiter);
    }
    if (physics.friction.acts())
      centre.u = physics.friction.first_order(centre.u, select(usable, centre.h, Number(1.0)),
                                              Number(dt / 2));
    if (!all_of(usable)) [[unlikely]] {
      centre = select(usable, centre, own);
      profile.surface_slope = only(usable, profile.surface_slope);
      unrolled<dim>([&](int d) { profile.slopes[d] = only(usable, profile.slopes[d]); });
    }

    store_tuple<n>(centres, first, centre);
    unrolled<dim>([&](int d) {
      store_tuple<n>(slopes, first, profile.slopes[d], d * n);
      if (physics.has_bed)
        store(slopes[dim * n + d] + first, Number(profile.surface_slope[d] - profile.slopes[d].h));
    });

    Cells inside;
    if constexpr (Solver::elastic && Solver::formulation == Formulation::dissipative) {
      const Number volume = centre.h / (load<Number>(&grid.inverse_size[first]) + tiny);
      inside.sigma =
          volume * physics.solver.fluid.stretching(centre.sigma, velocity_gradient(profile.slopes));
    }
    store_tuple<n>(sums, first, inside);
    store(sums[Workspace<Solver>::entering] + first, Number(0.0));
    return !usable && dot(own.u, own.u) > 0.0;
  }

  const Physics<Solver> physics;
  const Grid<dim> &grid;
  const FieldsView<const double> state;
  const double *const bed, *const roughness, *const suspect;
  const FieldsView<double> centres, slopes, sums;
  const double dt;
};

} // namespace viscoflume::internal
