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
      : risen(the_columns.size, the_columns.grid.n_slots), columns(the_columns), grid(columns.grid),
        smoothing(grid, ranks, 1, threshold::smoothing_tolerance), depths(1, grid.n_slots),
        fluxes(smoothing.links.n_rates()) {
    std::ranges::copy(grid.inverse_size, smoothing.compliance[0]);
  }

  /// Tilts σ in the next state, which has been mixed. Collective.
  [[gnu::flatten]] void run() {
    const auto next = columns.next();
    const double dry_depth = columns.physics.dry_depth;
    std::copy_n(next[0][0], grid.n_owned, depths[0]);
    grid.share(depths);
    smooth();
    columns.for_each([&](Index first) {
      const WetDifferences<dim, Number> around(grid, depths[0], dry_depth, first,
                                               grid.first_outside);
      const Mask<Number> wet = load<Number>(depths[0] + first) > dry_depth;
      for (int k = 0; k < columns.size; ++k) {
        auto layer = columns.read(next[k], first);
        layer.sigma = tilted(layer.sigma, around.gradient(risen[k]));
        columns.write(next[k], first, layer, wet);
      }
    });
  }

  Fields risen; ///< Δt W of each layer

private:
  void smooth() {
    const Activity &activity = columns.top.activity;
    for_each_in(activity.faces(), 1, [&](Index face) {
      const FaceShape<dim> &shape = grid.face_shapes[grid.shape_of_face[face]];
      smoothing.conductance[face] = depths[0][grid.left[face]] * depths[0][grid.right[face]] *
                                    shape.length /
                                    (dot(shape.from_left - shape.from_right, shape.normal) + tiny);
    });
    smoothing.prepare();
    const auto laplacian = [&](Fields &y, Fields &force, bool /*linear*/) {
      grid.update_ghosts(y);
      for_each_in(activity.faces(), n_lanes<Number>, [&](Index first) {
        store(&fluxes[first], load<Number>(&smoothing.conductance[first]) *
                                  (Slots<Number>(&grid.right[first]).read(y[0]) -
                                   Slots<Number>(&grid.left[first]).read(y[0])));
      });
      columns.for_each([&](Index first) {
        store(force[0] + first, smoothing.links.template net<Number>(fluxes.data(), first));
      });
    };
    const int top = columns.size - 1;
    for (int k = 0; k < top; ++k) {
      columns.for_each([&](Index first) { // what has turned viscous has no σ to tilt
        store(risen[k] + first,
              (1.0 - columns.share(Regime::tail, first)) * load<Number>(risen[k] + first));
      });
      smoothing.solve({risen[k], 0}, laplacian);
    }
    const PerLayer<double> &at_surface = columns.layering.at_surface;
    columns.for_each([&](Index first) { // nothing rises through the surface
      Number sum(0.0);
      for (int k = 0; k < top; ++k)
        sum += at_surface[k] * load<Number>(risen[k] + first);
      store(risen[top] + first, -1 / at_surface[top] * sum);
    });
    grid.share(risen);
  }

  const ColumnView<Solver> &columns;
  const Grid<dim> &grid;
  ImplicitDiffusion<dim> smoothing;
  Fields depths;
  std::vector<double> fluxes;
};

} // namespace viscoflume::internal
