#pragma once

// The first half of a second-order step, after van Leer and Hancock: limited slopes in each cell,
// and the state at its centre half a step on. A cell that cannot have them stays at first order.

#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

template <typename Solver, typename Number>
class Predictor {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;

  /// A step that is coupled takes the half step's friction between a draft and its revision.
  enum class Part { whole, draft, revision };

  /// Fills `half_step` and `slopes`, and starts `sums` with the terms inside the cells. Returns the
  /// number of moving cells that stay at first order.
  template <Part part>
  [[gnu::flatten, gnu::noinline]] static double run(const Physics<Solver> &physics,
                                                    Workspace<Solver> &work, double dt) {
    const Predictor predictor(physics, work, dt);
    Number count(0.0);
    for_each_in(work.activity.cells(), n_lanes<Number>, [&](Index first) {
      count += only(predictor.template predict<part>(first), Number(1.0));
    });
    if constexpr (part != Part::draft) {
      part == Part::whole ? work.grid.update_ghosts(work.half_step)
                          : work.grid.share(work.half_step);
      work.grid.update_ghosts(work.slopes);
    }
    return sum_of_lanes(count);
  }

private:
  using Cells = State<dim, Number>;
  using Differences = typename Limiter<dim, Number>::Differences;

  struct Profile {
    Slopes<dim, Number> slopes;
    Vector<dim, Number> surface_slope;
  };

  Predictor(const Physics<Solver> &the_physics, Workspace<Solver> &work, double step)
      : physics(the_physics), workspace(work), grid(work.grid), state(work.solution.state.read()),
        bed(work.solution.bed()), regime(work.regime[Regime::slopes]),
        centres(work.half_step.view()), slopes(work.slopes.view()), sums(work.sums.view()),
        dt(step) {}

  Profile reconstruct(Index first, const Cells &own, const Limiter<dim, Number> &limiter) const {
    std::array<Differences, n> differences;
    Differences surface;
    Profile profile;

    unrolled<n_sides<dim>>([&](int side) {
      const Slots<Number> across(&grid.neighbours[side][first]);
      const Cells other = across.template read<Cells, n>(state);
      unrolled<n>([&](int i) { differences[i][side] = other[i] - own[i]; });
      surface[side] = differences[0][side];
      if (physics.has_bed)
        surface[side] += across.read(bed) - load<Number>(bed + first);
    });

    const auto take_slopes = [&](const auto &slope_of) {
      unrolled<n>([&](int i) {
        const Vector<dim, Number> slope = slope_of(differences[i]);
        unrolled<dim>([&](int d) { profile.slopes[d][i] = slope[d]; });
      });
      if (physics.has_bed)
        profile.surface_slope = slope_of(surface);
      else
        unrolled<dim>([&](int d) { profile.surface_slope[d] = profile.slopes[d].h; });
    };
    take_slopes([&](const Differences &of) { return limiter.slope(of); });
    if (dim == 2 && physics.has_bed && !grid.is_box)
      profile.surface_slope = slope_of_skewed(first, limiter, surface);
    return profile;
  }

  /// In a skewed cell the limiter may cut even the slope of a plane, which would leave steps in it.
  Vector<dim, Number> slope_of_skewed(Index first, const Limiter<dim, Number> &limiter,
                                      const Differences &surface) const {
    const auto reach = reach_of<Number>(grid, first);
    const Vector<dim, Number> full = limiter.gradient(surface), limited = limiter.slope(surface);
    const Number span = abs(surface[1] - surface[0]) + abs(surface.back() - surface[2 * dim - 2]);
    const Number bent =
        distance_from_plane(limiter, reach, surface) / (threshold::plane_surface * span + tiny);
    return limited + positive_part(Number(1.0 - bent)) * (full - limited);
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

  /// Whether a rectangle's corners would keep their slack even with twice the slopes, each at its
  /// worst.
  Mask<Number> has_room(const Conformation<dim, Number> &sigma, const Profile &profile,
                        const Limiter<dim, Number> &limiter) const {
    const Vector<dim, Number> across = Number(2.0) * limiter.corners.back();
    const auto most = tabulate<Conformation<dim, Number>>([&](int i) {
      return dot(across, tabulate<Vector<dim, Number>>(
                             [&](int d) { return abs(profile.slopes[d].sigma[i]); }));
    });
    auto least = sigma - most;
    if constexpr (dim == 2)
      least.xy = abs(sigma.xy) + most.xy;
    const auto &fluid = physics.solver.fluid;
    return is_admissible(least, 0) &&
           fluid.inverse_ell * trace(most) < (1 - threshold::slack_at_corners) * fluid.slack(sigma);
  }

  /// Takes from σ a half step that is not admissible, or a slope that would nearly lock the spring.
  /// Returns where the other fields may keep theirs: where it kept both, or the polymer is weak.
  Mask<Number> limit_sigma(const Cells &own, Cells &centre, Profile &profile,
                           const Limiter<dim, Number> &limiter) const {
    const auto &fluid = physics.solver.fluid;
    const Mask<Number> stepped = fluid.admissible(centre.sigma);
    if (dim == 2 && limiter.rectangle &&
        all_of(stepped && has_room(centre.sigma, profile, limiter))) [[likely]]
      return stepped;
    Mask<Number> sloped = stepped;
    unrolled<n_corners<dim>>([&](int c) { // the admissible set is convex, so corners decide
      const auto sigma = (centre + change_over(profile.slopes, limiter.corners[c])).sigma;
      sloped = sloped && fluid.admissible(sigma) &&
               fluid.slack(sigma) > threshold::slack_at_corners * fluid.slack(centre.sigma);
    });
    if (all_of(sloped)) [[likely]]
      return sloped;
    centre.sigma = select(stepped, centre.sigma, own.sigma);
    unrolled<dim>([&](int d) { profile.slopes[d].sigma = only(sloped, profile.slopes[d].sigma); });
    return sloped || physics.strength(own) < 1.0;
  }

  /// The state half a step on, without friction.
  Cells advanced(Index first, const Cells &own, const Profile &profile) const {
    Cells centre = own + Number(dt / 2) * tendency(own, profile);
    if (workspace.supply != nullptr) [[unlikely]]
      centre = physics.supplied(centre, Number(dt / 2 * load<Number>(workspace.supply + first)));
    if constexpr (Solver::elastic)
      if (physics.relaxation.acts())
        centre.sigma = physics.relaxation.first_order(centre.sigma, dt / 2);
    return centre;
  }

  void keep(Index first, const Cells &centre, const Profile &profile) const {
    store_tuple<n>(centres, first, centre);
    unrolled<dim>([&](int d) {
      store_tuple<n>(slopes, first, profile.slopes[d], d * n);
      if (physics.has_bed)
        store(slopes[dim * n + d] + first, Number(profile.surface_slope[d] - profile.slopes[d].h));
    });
  }

  Profile kept_profile(Index first) const {
    Profile profile;
    unrolled<dim>([&](int d) {
      profile.slopes[d] = load_tuple<Cells, n>(slopes, first, d * n);
      profile.surface_slope[d] = profile.slopes[d].h;
      if (physics.has_bed)
        profile.surface_slope[d] += load<Number>(slopes[dim * n + d] + first);
    });
    return profile;
  }

  template <Part part>
  Mask<Number> predict(Index first) const {
    if constexpr (dim == 2) {
      prefetch<n>(state, grid.neighbours[3][first]);
      prefetch<n>(centres, first);
      prefetch<dim * n>(slopes, first);
      prefetch<n + 1>(sums, first);
      prefetch_tables(regime + first, &grid.inverse_size[first], &grid.shape_of_cell[first]);
      unrolled<4>([&](int side) { prefetch_tables(&grid.neighbours[side][first]); });
    }
    const Cells own = load_tuple<Cells, n>(state, first);
    const auto limiter = Limiter<dim, Number>::of(grid, first);
    constexpr bool revises = part == Part::revision;
    Profile profile = revises ? kept_profile(first) : reconstruct(first, own, limiter);
    Cells centre = revises ? load_tuple<Cells, n>(centres, first) : advanced(first, own, profile);
    const Number share = load<Number>(regime + first);
    Mask<Number> usable = share > 0.0 && centre.h > physics.dry_depth;
    if constexpr (part == Part::draft) {
      if (Solver::elastic && physics.layered)
        centre.sigma = select(is_admissible(centre.sigma, 0), centre.sigma, own.sigma);
      keep(first, select(usable, centre, own), profile);
      return usable;
    }
    if constexpr (Solver::elastic)
      usable = limit_sigma(own, centre, profile, limiter) && usable;
    if (part == Part::whole && physics.has_friction())
      centre.u = Friction<Number>(physics.friction, workspace.template grip<Number>(first),
                                  select(usable, centre.h, Number(1.0)))
                     .first_order(centre.u, Number(dt / 2));
    if (const Mask<Number> whole = usable && share == 1.0; !all_of(whole)) [[unlikely]] {
      centre = select(whole, centre, own + only(usable, share * (centre - own)));
      profile.surface_slope = only(usable, share * profile.surface_slope);
      unrolled<dim>([&](int d) { profile.slopes[d] = only(usable, share * profile.slopes[d]); });
    }

    keep(first, centre, profile);

    Cells inside;
    if constexpr (Solver::elastic) {
      const Number volume = centre.h / (load<Number>(&grid.inverse_size[first]) + tiny);
      inside.sigma =
          volume * physics.solver.fluid.stretching(centre.sigma, velocity_gradient(profile.slopes));
    }
    store_tuple<n>(sums, first, inside);
    store(sums[Workspace<Solver>::entering] + first, Number(0.0));
    return !usable && dot(own.u, own.u) > 0.0;
  }

  const Physics<Solver> physics;
  const Workspace<Solver> &workspace;
  const Grid<dim> &grid;
  const FieldsView<const double> state;
  const double *const bed, *const regime;
  const FieldsView<double> centres, slopes, sums;
  const double dt;
};

} // namespace viscoflume::internal
