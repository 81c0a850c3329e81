#pragma once

// Fluid that rises through a layer faster at one place than at the next is tilted against it, and
// so is its σ. The shallow equations do not hold for waves shorter than the depth, and with this
// term those would grow without bound. So the rise W is smoothed first, by (1 − div h² ∇)⁻¹.

#include <viscoflume/scheme/layers/column_view.h>
#include <viscoflume/scheme/second_order/wet_differences.h>
#include <viscoflume/scheme/solvent/implicit_diffusion.h>

namespace viscoflume::internal {

template <typename Solver>
class Turning {
public:
  static constexpr int dim = Solver::dim;
  using Number = typename ColumnView<Solver>::Number;

  Turning(const ColumnView<Solver> &the_columns, const Ranks &ranks)
      : columns(the_columns), grid(columns.grid),
        smoothing(grid, ranks, 1, threshold::smoothing_tolerance),
        risen(columns.size, grid.n_slots), depths(1, grid.n_slots),
        fluxes(smoothing.links.n_rates()) {
    std::ranges::copy(grid.inverse_size, smoothing.compliance[0]);
  }

  /// From the depths of the next state, before it is mixed. Collective.
  [[gnu::flatten]] void find_rise() {
    const auto next = columns.next();
    PerLayer<Number> excess, rise;
    columns.for_each([&](Index first) {
      const Number h = columns.depth(next, first);
      store(depths[0] + first, h);
      for (int k = 0; k < columns.size; ++k) {
        prefetch<1>(next[k], first);
        excess[k] = load<Number>(next[k][0] + first) - h;
      }
      columns.layering.apply(columns.layering.from_bed, excess, rise);
      const Number elastic = // what has turned viscous has no σ to tilt
          only(h > columns.physics.dry_depth, Number(1.0 - columns.share(Regime::tail, first)));
      for (int k = 0; k < columns.size; ++k)
        store(risen[k] + first, elastic * rise[k]);
    });
    grid.share(depths);
    smooth();
  }

  /// The mixed layers of the columns from `first` on.
  [[gnu::noinline, gnu::flatten]] void tilt(Index first,
                                            typename ColumnView<Solver>::Layers &layers) const {
    const WetDifferences around(Stencil<dim, Number>{grid, first}, depths[0],
                                columns.physics.dry_depth);
    const Index ahead = grid.neighbours.back()[first];
    prefetch_tables(depths[0] + ahead, &grid.shape_of_cell[first]);
    for (const std::vector<Index> &across : grid.neighbours)
      prefetch_tables(&across[first]);
    for (int k = 0; k < columns.size; ++k) {
      prefetch_tables(risen[k] + ahead);
      layers[k].sigma = tilted(layers[k].sigma, around.gradient(risen[k]));
    }
  }

private:
  void smooth() {
    const Activity &activity = columns.top.activity;
    for_face_packs<Number>(grid, activity.faces(), [&](const auto &faces) {
      const Number ratio = faces.shapes([](const auto &number) {
        return number([](const FaceShape<dim> &shape) {
          return shape.length / (dot(shape.from_left - shape.from_right, shape.normal) + 1e-100);
        });
      });
      store(&smoothing.conductance[faces.first],
            faces.left.read(depths[0]) * faces.right.read(depths[0]) * ratio);
    });
    smoothing.prepare();
    const int top = columns.size - 1;
    for (int k = 0; k < top; ++k)
      smoothing.solve({risen[k], 0},
                      [this](Fields &y, Fields &force, bool /*linear*/) { diffuse(y, force); });
    const PerLayer<double> &at_surface = columns.layering.at_surface;
    columns.for_each([&](Index first) { // nothing rises through the surface
      Number sum(0.0);
      for (int k = 0; k < top; ++k)
        sum += at_surface[k] * load<Number>(risen[k] + first);
      store(risen[top] + first, -1 / at_surface[top] * sum);
    });
    grid.share(risen);
  }

  [[gnu::flatten]] void diffuse(Fields &y, Fields &force) {
    grid.update_ghosts(y);
    for_face_packs<Number>(grid, columns.top.activity.faces(),
                           [in = y[0], out = fluxes.data(),
                            conductance = smoothing.conductance.data()](const auto &faces) {
                             store(out + faces.first,
                                   load<Number>(conductance + faces.first) *
                                       (faces.right.read(in) - faces.left.read(in)));
                           });
    columns.for_stencils([&, in = fluxes.data(), out = force[0]](const auto &cells) {
      store(out + cells.first, smoothing.links.net(in, cells));
    });
  }

  const ColumnView<Solver> &columns;
  const Grid<dim> &grid;
  ImplicitDiffusion<dim> smoothing;
  Fields risen; ///< Δt W of each layer
  Fields depths;
  std::vector<double> fluxes;
};

} // namespace viscoflume::internal
