#pragma once

// The correlation c of a layer's shear stress goes with its mass, as any carried field does. This
// makes that transport one of second order, and in 2D turns c with the flow.

#include <viscoflume/scheme/layers/column_view.h>
#include <viscoflume/scheme/solvent/wet_differences.h>

namespace viscoflume::internal {

template <typename Solver>
class ShearTransport {
public:
  static constexpr int dim = Solver::dim, n = Solver::n_fields;
  using Number = typename ColumnView<Solver>::Number;

  ShearTransport(const ColumnView<Solver> &the_columns, int order)
      : columns(the_columns), grid(columns.grid) {
    if (order == 2) {
      slopes.assign(columns.size, Fields(dim * dim, grid.n_slots));
      fluxes = Fields(dim, columns.top.exchange.n_rates());
    }
  }

  /// Finds its slopes, and moves it half a step on. Collective.
  [[gnu::flatten]] void predict(double dt) {
    for (int k = 0; k < columns.size; ++k) {
      Workspace<Solver> &work = columns.stack[k];
      const Fields &old = work.solution.state;
      columns.for_each([&](Index first) {
        const auto around = surroundings(old, first);
        const Number share = columns.share(Regime::slopes, first);
        const auto u = load_tuple<Correlation>(old, first, 1),
                   own = load_tuple<Correlation>(old, first, n);
        Correlation c = own;
        unrolled<dim>([&](int i) {
          const Correlation slope = share * around.limiter.slope(around.of(old[n + i]));
          store_tuple<dim>(slopes[k].view(), first, slope, i * dim);
          c[i] -= dt / 2 * dot(u, slope);
        });
        c = spun(select(dot(c, c) < 1.0, c, own), old, around, first, dt / 2 * share);
        store_tuple<dim>(work.half_step.view(), first, c, n);
      });
      grid.update_ghosts(slopes[k]);
    }
  }

  /// Corrects the next state, where that leaves it admissible.
  [[gnu::flatten]] void correct(double dt) {
    for (int k = 0; k < columns.size; ++k) {
      Workspace<Solver> &work = columns.stack[k];
      if (!slopes.empty())
        find_fluxes(work, slopes[k]);
      const Fields &midway = slopes.empty() ? work.solution.state : work.half_step;
      columns.for_each([&](Index first) {
        auto c = load_tuple<Correlation>(work.next, first, n);
        if (!slopes.empty()) {
          const Number weight =
              dt * load<Number>(&grid.inverse_size[first]) /
              (load<Number>(work.next[0] + first) + columns.physics.dry_depth + 1e-100);
          const auto better = c + weight * tabulate<Correlation>([&](int i) {
                                    return work.exchange.template net<Number>(fluxes[i], first);
                                  });
          c = select(dot(better, better) < 1.0, better, c);
        }
        store_tuple<dim>(work.next.view(), first,
                         spun(c, midway, surroundings(midway, first), first, dt), n);
      });
    }
  }

private:
  using Correlation = Vector<dim, Number>;

  WetDifferences<dim, Number> surroundings(const Fields &state, Index first) const {
    return {grid, state[0], columns.physics.dry_depth, first, grid.first_outside};
  }

  static Correlation spun(const Correlation &c, const Fields &state,
                          const WetDifferences<dim, Number> &around, Index first,
                          const Number &time) {
    if constexpr (dim == 1) {
      return c;
    } else {
      const Number half = 0.5 * time *
                          spin_of_correlation(load_tuple<Conformation<2, Number>>(state, first, 3),
                                              around.velocity_gradient(state, 1));
      const Number scale = 2.0 * half / (1.0 + half * half); // Cayley's rotation
      return c + scale * (Correlation{{-c[1], c[0]}} - half * c);
    }
  }

  /// Those of the values on the faces half a step on, less those of first order.
  void find_fluxes(const Workspace<Solver> &work, const Fields &slope) {
    for_each_in(work.activity.faces(), n_lanes<Number>, [&](Index first) {
      const auto excess = [&](const std::vector<Index> &side, Vector<dim> FaceShape<dim>::*from) {
        const Slots<Number> cells(&side[first]);
        const auto offset = face_offsets<Number>(grid, first, from);
        return tabulate<Correlation>([&](int i) {
          return (cells.read(work.half_step[n + i]) - cells.read(work.solution.state[n + i])) +
                 dot(cells.template read<Correlation>(slope, i * dim), offset);
        });
      };
      const Number volume = load<Number>(work.exchange.into_left() + first);
      store_tuple<dim>(fluxes.view(), first,
                       volume * select(volume > 0.0,
                                       excess(grid.right, &FaceShape<dim>::from_right),
                                       excess(grid.left, &FaceShape<dim>::from_left)));
    });
  }

  const ColumnView<Solver> &columns;
  const Grid<dim> &grid;
  std::vector<Fields> slopes; ///< of each layer; none at first order
  Fields fluxes;
};

} // namespace viscoflume::internal
