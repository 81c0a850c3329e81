#pragma once

// The correlation c of a layer's shear stress goes with its mass, as any carried field does. This
// makes that transport one of second order, and in 2D turns c with the flow.

#include <viscoflume/scheme/layers/column_view.h>
#include <viscoflume/scheme/parcels/upwind_flux.h>
#include <viscoflume/scheme/second_order/wet_differences.h>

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

  /// Finds its slopes in layer k, and moves it half a step on. Collective.
  [[gnu::flatten]] void predict(int k, double dt) {
    Workspace<Solver> &work = columns.stack[k];
    const Fields &old = work.solution.state;
    columns.for_stencils([&](const auto &cells) {
      const Index first = cells.first;
      const WetDifferences around(cells, old[0], columns.physics.dry_depth);
      const Number share = columns.share(Regime::slopes, first);
      const auto u = load_tuple<Correlation>(old, first, 1),
                 own = load_tuple<Correlation>(old, first, n);
      Correlation c = own;
      unrolled<dim>([&](int i) {
        const Correlation slope = share * around.limiter.slope(around.of(old[n + i]));
        store_tuple<dim>(slopes[k].view(), first, slope, i * dim);
        c[i] -= dt / 2 * dot(u, slope);
      });
      c = admissible_part(own, c);
      if constexpr (dim == 2)
        c = spun(c, old, around, first, dt / 2 * share);
      store_tuple<dim>(work.half_step.view(), first, c, n);
    });
    grid.update_ghosts(slopes[k]);
  }

  /// Corrects the next state.
  [[gnu::flatten]] void correct(double dt) {
    for (int k = 0; k < columns.size; ++k) {
      Workspace<Solver> &work = columns.stack[k];
      if (!slopes.empty())
        find_fluxes(work, slopes[k]);
      const Fields &midway = slopes.empty() ? work.solution.state : work.half_step;
      columns.for_stencils([&](const auto &cells) {
        const Index first = cells.first;
        auto c = load_tuple<Correlation>(work.next, first, n);
        if (!slopes.empty()) {
          const Number h = load<Number>(work.next[0] + first);
          const Number weight =
              only(h > columns.physics.dry_depth, Number(dt * cells.inverse_size() / h));
          const auto better = c + weight * tabulate<Correlation>([&](int i) {
                                    return work.exchange.net(fluxes[i], cells);
                                  });
          c = admissible_part(c, better);
        }
        if constexpr (dim == 2)
          c = spun(c, midway, WetDifferences(cells, midway[0], columns.physics.dry_depth), first,
                   dt);
        store_tuple<dim>(work.next.view(), first, c, n);
      });
    }
  }

private:
  using Correlation = Vector<dim, Number>;

  /// As much of the way to `wanted` as leaves half of 1 − |c|².
  static Correlation admissible_part(const Correlation &c, const Correlation &wanted) {
    const Number room = 0.5 * (1.0 - dot(c, c));
    const Number need = dot(wanted, wanted) - dot(c, c);
    return select(need > room, c + Number(room / need) * (wanted - c), wanted);
  }

  template <typename Cells>
  static Correlation spun(const Correlation &c, const Fields &state,
                          const WetDifferences<Cells> &around, Index first, const Number &time) {
    const Number half = 0.5 * time *
                        spin_of_correlation(load_tuple<Conformation<2, Number>>(state, first, 3),
                                            around.velocity_gradient(state, 1));
    const Number scale = 2.0 * half / (1.0 + half * half); // Cayley's rotation
    return c + scale * (Correlation{{-c[1], c[0]}} - half * c);
  }

  /// Those of the values on the faces half a step on, less those of first order.
  void find_fluxes(const Workspace<Solver> &work, const Fields &slope) {
    find_upwind_fluxes<Number>(
        work, fluxes, [&](const auto &cells, const auto & /*others*/, const Correlation &offset) {
          return tabulate<Correlation>([&](int i) {
            return (cells.read(work.half_step[n + i]) - cells.read(work.solution.state[n + i])) +
                   dot(cells.template read<Correlation>(slope, i * dim), offset);
          });
        });
  }

  const ColumnView<Solver> &columns;
  const Grid<dim> &grid;
  std::vector<Fields> slopes; ///< of each layer; none at first order
  Fields fluxes;
};

} // namespace viscoflume::internal
