#pragma once

// Finds the cells in which the velocity jumps, and in 2D the direction of the jump.

#include <viscoflume/scheme/second_order/limiter.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// A shock as one cell sees it.
template <int dim, typename Number>
struct ShockFrame {
  Vector<dim, Number> normal = {{1.0}};
  VelocityGradient<dim, Number> strain; ///< Δt ∇u, in the frame of the normal; 2D only
  Number jump_squared;                  ///< of the velocity
};

/// The squared jump from which a shock is corrected, for a squared wave speed.
template <int order, typename Number>
Number least_shock(const Number &speed_squared) {
  return threshold::shock_jump<order> * threshold::shock_jump<order> * speed_squared;
}

/// The squared wave speed, roughly, for Peterlin's factor f.
template <typename AnyFluid, int dim, typename Number>
Number shock_scale(const AnyFluid &fluid, const State<dim, Number> &state,
                   const Number &f = Number(1.0)) {
  return fluid.g * state.h + fluid.G * f * f * trace(state.sigma);
}

/// Writes and reads Workspace::jumps: the largest squared jump of the velocity to a wet neighbour,
/// and then its change across the cell in 1D, or its gradient in 2D.
template <int dim, typename Number>
class ShockSensor {
public:
  static constexpr int n_components = 1 + dim * dim;

  template <typename Solver>
  [[gnu::flatten]] static void survey(Workspace<Solver> &work, double dry_depth) {
    using Cells = State<dim, Number>;
    const Grid<dim> &grid = work.grid;
    const auto state = work.solution.state.read();
    const auto out = work.jumps.view();
    for_each_in(work.activity.cells(), n_lanes<Number>, [&](Index first) {
      if constexpr (dim == 2) {
        prefetch<1 + dim>(state, grid.neighbours[3][first]);
        prefetch<n_components>(out, first);
      }
      const auto own = load_tuple<Cells, 1 + dim>(state, first);
      std::array<Vector<dim, Number>, n_sides<dim>> jumps;
      Number largest(0.0);
      unrolled<n_sides<dim>>([&](int side) {
        const Slots<Number> across(&grid.neighbours[side][first]);
        const Cells other = across.template read<Cells, 1 + dim>(state);
        jumps[side] = only(lesser(own.h, other.h) > dry_depth, other.u - own.u);
        largest = greater(dot(jumps[side], jumps[side]), largest);
      });
      store(out[0] + first, largest);
      if constexpr (dim == 1)
        store(out[1] + first, Number(0.5 * (jumps[1][0] - jumps[0][0])));
      else
        store_gradient(out, first, gauss_gradient(grid, first, jumps));
    });
    if constexpr (dim == 2) {
      grid.share(work.jumps);
      if (!grid.is_box) // frame() smooths once more
        smooth(work);
    }
  }

  template <typename Solver>
  explicit ShockSensor(const Workspace<Solver> &work) : grid(work.grid), jumps(work.jumps.read()) {}

  Number jump_squared(Index first) const { return load<Number>(jumps[0] + first); }

  /// 0 where the cells are not being compressed, rising to 1 in a violent shock.
  Number violence(Index first, const Number &speed_squared) const {
    Number opening = load<Number>(jumps[1] + first);
    if constexpr (dim == 2)
      opening = (opening + load<Number>(jumps[4] + first)) /
                sqrt(load<Number>(&grid.inverse_size[first]) + tiny);
    const Number violent = threshold::violent_shock * sqrt(speed_squared + tiny);
    return lesser(positive_part(Number(-opening / violent)), Number(1.0));
  }

  /// The normal is the direction in which the velocity changes most. Where none stands out, the
  /// jump counts for nothing.
  ShockFrame<dim, Number> frame(Index first, double dt) const {
    if constexpr (dim == 1) {
      return {.strain = {}, .jump_squared = jump_squared(first)};
    } else {
      using Pair = Vector<2, Number>;
      const VelocityGradient<2, Number> L = smoothed_gradient(first);
      // The leading eigenvector of Lᵀ L, whose eigenvalues differ by `gap`.
      const Number d = dot(L[0], L[0]) - dot(L[1], L[1]), q = 2.0 * dot(L[0], L[1]);
      const Number gap = sqrt(d * d + q * q) + 1e-100, larger = gap + abs(d);
      // Divided, and not scaled, so that along an axis it is exactly 1, as to_frame() takes it.
      const Number length = sqrt(larger * larger + q * q), major = larger / length,
                   minor = q / length;
      const Pair n = select(d > 0.0, Pair{{major, minor}}, Pair{{minor, major}});
      const Pair t = {{-n[1], n[0]}};
      const auto along = [&](const Pair &e) {
        const Pair change = Number(dt) * (e[0] * L[0] + e[1] * L[1]);
        return Pair{{dot(n, change), dot(t, change)}};
      };
      const auto corners = Limiter<2, Number>::of(grid, first).corners;
      const Pair stencil = 4.0 * (corners[3] - corners[0]);
      return {n, {along(n), along(t)}, lesser(jump_squared(first), gap * dot(stencil, stencil))};
    }
  }

private:
  template <typename Solver>
  static void smooth(Workspace<Solver> &work) {
    const ShockSensor sensor(work);
    const auto out = work.spare_jumps.view();
    for_each_in(work.activity.cells(), n_lanes<Number>, [&](Index first) {
      store(out[0] + first, sensor.jump_squared(first));
      store_gradient(out, first, sensor.smoothed_gradient(first));
    });
    std::swap(work.jumps, work.spare_jumps);
    work.grid.share(work.jumps);
  }

  static void store_gradient(const FieldsView<double> &out, Index first,
                             const VelocityGradient<2, Number> &gradient) {
    unrolled<2>([&](int j) { store_tuple<2>(out, first, gradient[j], 1 + 2 * j); });
  }

  /// Each side, from corner to corner, counter-clockwise.
  static std::array<Vector<2, Number>, 4> edges_of(const Grid<2> &grid, Index first) {
    const auto c = Limiter<2, Number>::of(grid, first).corners;
    return {c[0] - c[2], c[3] - c[1], c[1] - c[0], c[2] - c[3]};
  }

  /// By Gauss's theorem. Unlike least squares it sums to the true change across a shock on any
  /// mesh, and so finds no stretch along a plane one.
  static VelocityGradient<2, Number> gauss_gradient(const Grid<2> &grid, Index first,
                                                    const std::array<Vector<2, Number>, 4> &jumps) {
    const auto edges = edges_of(grid, first);
    const Number weight = 0.5 * load<Number>(&grid.inverse_size[first]);
    const auto sum = [&](int d) {
      return (edges[0][d] * jumps[0] + edges[1][d] * jumps[1]) +
             (edges[2][d] * jumps[2] + edges[3][d] * jumps[3]);
    };
    return {weight * sum(1), -weight * sum(0)};
  }

  /// A mean over a cell and its neighbours: on triangles a cell's own gradient is some 15° off.
  /// Each has the weight 1/8, and 1/6 more for the derivative along their common side, which makes
  /// a box's stencil isotropic.
  VelocityGradient<2, Number> smoothed_gradient(Index first) const {
    using Entries = Vector<4, Number>;
    const auto own = load_tuple<Entries>(jumps, first, 1);
    const auto edges = edges_of(grid, first);
    const auto pull = [&](int side) {
      const Slots<Number> slots(&grid.neighbours[side][first]);
      const Entries d =
          only(slots.before(grid.first_outside), slots.template read<Entries>(jumps, 1) - own);
      const Vector<2, Number> &e = edges[side];
      const Number scale = (1.0 / 6) / dot(e, e);
      const Number u = scale * (e[0] * d[0] + e[1] * d[2]), v = scale * (e[0] * d[1] + e[1] * d[3]);
      return Number(1.0 / 8) * d + Entries{{e[0] * u, e[0] * v, e[1] * u, e[1] * v}};
    };
    const Entries mean = own + ((pull(0) + pull(1)) + (pull(2) + pull(3)));
    return {{{{mean[0], mean[1]}}, {{mean[2], mean[3]}}}};
  }

  const Grid<dim> &grid;
  const FieldsView<const double> jumps;
};

} // namespace viscoflume::internal
