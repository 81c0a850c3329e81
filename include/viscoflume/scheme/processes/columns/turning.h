#pragma once

// Fluid that rises through a layer faster at one place than at the next is tilted against it, and
// so is its σ. The shallow equations do not hold for waves shorter than the depth, and with this
// term those would grow without bound. So the rise W is smoothed, by (1 − div h² ∇)⁻¹.

#include <viscoflume/scheme/processes/columns/column_view.h>
#include <viscoflume/scheme/processes/columns/smoothing.h>
#include <viscoflume/scheme/traversal/wet_differences.h>

namespace viscoflume::internal {

template <typename Solver, int axes>
class Turning {
public:
  static constexpr int dim = Solver::dim;
  using Number = typename ColumnView<Solver, axes>::Number;
  using Cells = typename ColumnView<Solver, axes>::Cells;

  Turning(const ColumnView<Solver, axes> &the_columns, const Ranks &ranks)
      : columns(the_columns), grid(columns.grid), smoothing(grid, ranks),
        risen(columns.size, grid.n_slots), depths(1, grid.n_slots) {}

  /// From the depths of the next state, before it is mixed. Collective.
  void find_rise() {
    const auto next = columns.next();
    PerLayer<Number> excess;
    columns.for_each([&](const Cells &cells) {
      const Number h = columns.depth(next, cells);
      cells.write(depths[0], h);
      for (int k = 0; k < columns.size; ++k)
        excess[k] = cells.read(next[k][0]) - h;
      const Number elastic = // what has turned viscous has no σ to tilt
          only(h > columns.physics.dry_depth, Number(1.0 - columns.share(Regime::tail, cells)));
      columns.layering.for_rows(
          columns.layering.from_bed, [&](int k) { return excess[k]; },
          [&](int k, const Number &rise) { cells.write(risen[k], elastic * rise); });
    });
    grid.share(depths);
    smooth();
  }

  /// The mixed layers of some columns.
  [[gnu::noinline, gnu::flatten]] void
  tilt(const Cells &cells, typename ColumnView<Solver, axes>::Layers &layers) const {
    const WetDifferences around(cells, depths[0], columns.physics.dry_depth);
    for (int k = 0; k < columns.size; ++k) {
      Vector<axes, Number> slope;
      std::ranges::copy(around.gradient(risen[k]).components, slope.components.begin());
      for (auto &mode : layers.modes)
        mode[k] = tilted(mode[k], slope);
    }
  }

private:
  void smooth() {
    smoothing.prepare(depths[0]);
    const int top = columns.size - 1;
    smoothing.apply(risen, top);
    const PerLayer<double> &at_surface = columns.layering.at_surface;
    columns.for_each([&](const Cells &cells) { // nothing rises through the surface
      Number sum(0.0);
      for (int k = 0; k < top; ++k)
        sum += at_surface[k] * cells.read(risen[k]);
      cells.write(risen[top], -1 / at_surface[top] * sum);
    });
    grid.share(risen);
  }

  const ColumnView<Solver, axes> &columns;
  const Grid<dim> &grid;
  Smoothing<dim> smoothing;
  Fields risen; ///< Δt W of each layer
  Fields depths;
};

} // namespace viscoflume::internal
