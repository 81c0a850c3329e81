#pragma once

// Each layer's own step has left it a depth h_k. The column has their mean h, and what the layers
// have too much or too little passes between them.

#include <viscoflume/scheme/processes/columns/column_view.h>

namespace viscoflume::internal {

template <typename Solver, int axes>
class Mixing {
public:
  using Stacked = ColumnView<Solver, axes>;
  using Number = typename Stacked::Number;
  using Cells = typename Stacked::Cells;
  using Layers = typename Stacked::Layers;

  explicit Mixing(const Stacked &the_columns)
      : columns(the_columns), layering(columns.layering), n(columns.size), before(columns.n_modes),
        carried(columns.n_modes) {}

  /// Gives some columns one depth, and reads their mixed layers into `after`, which
  /// means nothing where they are dry. At second order, what passes has the mean of two layers of
  /// the state `midway`.
  [[gnu::noinline, gnu::flatten]] void mix(const typename Stacked::Arrays &state,
                                           const typename Stacked::Arrays &midway,
                                           const Cells &cells, Layers &after) {
    const Number h = columns.depth(state, cells);
    const Mask<Number> wet = h > columns.physics.dry_depth;
    for (int k = 0; k < n; ++k) {
      const Number excess = cells.read(state[k][0]) - h;
      passed[k + 1] = k + 1 < n ? passed[k] + layering.weights[k] * excess : Number(0.0);
      cells.write(state[k][0], h);
    }
    if (!any_of(wet))
      return;
    columns.read(state, cells, before);

    const Number depth = select(wet, h, Number(1.0));
    Number central = only(wet, columns.share(Regime::slopes, cells));
    if (any_of(central > 0.0)) {
      columns.read(midway, cells, carried);
      central *= exchange_means(depth, after);
    }
    Number of_sigma = central; // what goes wrong in a weak polymer must not touch the flow
    for (const auto &mode : after.modes)
      for (int k = 0; k < n; ++k)
        of_sigma = only(is_admissible(mode[k], 0), of_sigma);
    if (any_of(wet && of_sigma < 1.0))
      remap(depth, central, of_sigma, after);
  }

  /// Remaps the tracers of the state that was last mixed.
  void mix_tracers(const typename Stacked::Arrays &state, const Cells &cells) const {
    for (const StoredField &tracer : columns.top.solution.fields.tracers()) {
      PerLayer<Number> own;
      for (int k = 0; k < n; ++k)
        own[k] = cells.read(state[k][tracer.column]);
      for (int k = 0; k < n; ++k) {
        const PerLayer<Number> shares = shares_in(k, cells.read(state[0][0]));
        Number change(0.0);
        for (int j = 0; j < n; ++j)
          change += shares[j] * (own[j] - own[k]);
        cells.add(state[k][tracer.column], change);
      }
    }
  }

private:
  /// Returns how far it may be used.
  Number exchange_means(const Number &h, Layers &after) const {
    const Number inverse_h = 1.0 / h;
    Number briskest(0.0);
    for (int k = 0; k < n; ++k) {
      const int below = std::max(k - 1, 0), above = std::min(k + 1, n - 1);
      const Number from_below = passed[k] * inverse_h * (1 / layering.weights[k]),
                   from_above = -passed[k + 1] * inverse_h * (1 / layering.weights[k]);
      briskest = greater(greater(briskest, abs(from_below)), abs(from_above));
      const auto exchanged = [&](const auto &own, const auto &passing) {
        return own[k] + (from_below * (Number(0.5) * (passing[k] + passing[below]) - own[k]) +
                         from_above * (Number(0.5) * (passing[k] + passing[above]) - own[k]));
      };
      after.u[k] = exchanged(before.u, carried.u);
      for (std::size_t m = 0; m < after.modes.size(); ++m)
        after.modes[m][k] = exchanged(before.modes[m], carried.modes[m]);
    }
    return 1.0 - onset(briskest, Number(threshold::brisk_exchange));
  }

  /// Those of the fluid of each layer in that which now lies at the height of layer k.
  PerLayer<Number> shares_in(int k, const Number &h) const {
    const auto &bounds = layering.interfaces;
    PerLayer<Number> overlaps;
    Number total(tiny);
    for (int j = 0; j < n; ++j) {
      overlaps[j] = positive_part(
          Number(lesser(Number(bounds[k + 1] * h), Number(bounds[j + 1] * h + passed[j + 1])) -
                 greater(Number(bounds[k] * h), Number(bounds[j] * h + passed[j]))));
      total += overlaps[j];
    }
    for (int j = 0; j < n; ++j)
      overlaps[j] = overlaps[j] / total;
    return overlaps;
  }

  /// Each layer takes the mean of the fluid that now lies at its height. That is a convex
  /// combination, which keeps σ admissible and makes no energy. It leaves these shares of `after`.
  void remap(const Number &h, const Number &of_velocity, const Number &of_sigma,
             Layers &after) const {
    for (int k = 0; k < n; ++k) {
      const PerLayer<Number> shares = shares_in(k, h);
      const auto blend = [&]<typename Value>(const Number &kept, const PerLayer<Value> &values,
                                             Value &own) {
        Value mixture;
        for (int j = 0; j < n; ++j)
          if (any_of(shares[j] > 0.0))
            mixture = mixture + shares[j] * values[j];
        own = select(kept > 0.0, kept * own + (1.0 - kept) * mixture, mixture);
      };
      blend(of_velocity, before.u, after.u[k]);
      for (std::size_t m = 0; m < after.modes.size(); ++m)
        blend(of_sigma, before.modes[m], after.modes[m][k]);
    }
  }

  const Stacked &columns;
  const Layering &layering;
  const int n;
  std::array<Number, most_layers + 1> passed{}; ///< the volume that goes up into each layer
  Layers before, carried;
};

} // namespace viscoflume::internal
