#pragma once

// An elastic layer ends in a jump, which the scheme smears into a thin tail. If friction stops that
// tail, the flow behind compresses it until its spring locks, and it becomes a brake that no
// refinement removes. A neck that tears locks in the same way. Such strain is not resolved, so it
// is let go.

#include <viscoflume/scheme/kernels/presence.h>
#include <viscoflume/scheme/processes/hidden_energy.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// A tail is fluid that has been thinned, where the depth changes much between cells or only a
/// trace of it is left. `range` is that of the depths around a cell.
template <typename Number>
Number tail_share(const Number &h, const Number &past_depth, const std::array<Number, 2> &range) {
  const Number steepness = 1.0 - (range[0] + tiny) / (range[1] + tiny);
  const Number unresolved = greater(onset(steepness, Number(threshold::steep_front)),
                                    thinned_to(threshold::trace_of_fluid, h, past_depth));
  return thinned_to(threshold::thin_front, h, past_depth) * unresolved;
}

/// 1/Δx across a front. Each side counts by the change across it, or all alike, and its weight is
/// 1/(2 Δx) long.
template <int dim, typename Number>
Number inverse_width(const Limiter<dim, Number> &limiter, const PerSide<dim, Number> &rises) {
  Number sum(0.0), total(tiny);
  unrolled<n_sides<dim>>([&](int side) {
    const Number length = norm(limiter.weights[side]),
                 change = (abs(rises[side]) + 1e-100) * length;
    sum += 2.0 * length * change;
    total += change;
  });
  return sum / total + tiny;
}

/// The addition to 1/λ in a tail: ω ((C κ/ω)² + (f √(tr σ/n) − 3)₊). Here κ is the rate of
/// friction, and ω that at which the waves of a relaxed fluid cross the cell.
template <int dim, typename Number>
Number tail_rate(const Fluid<dim> &fluid, const State<dim, Number> &state, const Number &past_depth,
                 const Friction<Number> &friction, const Number &inverse_width) {
  const Number speed = norm(state.u), f = fluid.peterlin(state.sigma);
  const Number wave = speed + sqrt(fluid.g * state.h + 2 * fluid.k * fluid.G);
  const Number crossing = inverse_width * wave;
  // A mud's κ is without bound at rest, yet a deep pool of it is no tail.
  const Number stopping =
      threshold::stopping_cells * lesser(friction.rate(speed), friction.rate(wave));
  const Number stretch = sqrt(trace(state.sigma) * (1.0 / fluid.n_diagonal));
  const Number locking = positive_part(Number(f * stretch - threshold::stiffening));
  // Tension holds the edge together, so friction must not relax it. And a thin wet layer ahead of
  // a flow is rightly compressed until it locks, but to no more stress than that flow can exert.
  const Number compressed = onset(state.sigma.zz, Number(fluid.sigma_equilibrium));
  const Number head = fluid.g * past_depth + speed * speed + tiny;
  const Number overloaded =
      onset(Number(fluid.G * f * state.sigma.zz), Number(threshold::greatest_load * head));
  return compressed * stopping * stopping / crossing +
         greater(Number(1.0 - compressed), overloaded) * crossing * locking;
}

/// For a polymer in one layer.
template <typename Solver, typename Number>
class Fronts final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using StepProcess<Solver>::StepProcess;

  [[gnu::flatten]] void classify(const LayerView<Solver> &layer, const Part<dim> &part) override {
    const double *const past_depth = layer.old.components[past_column];
    for_cells<Number>(part, [=, this, &whole_view = layer](const auto &cells) {
      const bool is_thin =
          any_of(cells.read(layer.old.h()) < threshold::thin_front * cells.read(past_depth));
      cells.write(layer.regime[Regime::tail], is_thin ? find_tail(whole_view, cells) : Number(0.0));
    });
  }

  void complete(Findings &found) override {
    if (!std::exchange(any_tail, false))
      return;
    const LayerView<Solver> layer(this->present, this->layers.front());
    Number taken(0.0);
    for_cells<Number>(layer.work.grid, layer.work.activity.cells(), [&](const auto &cells) {
      if (const Number share = cells.read(layer.regime[Regime::tail]); any_of(share > 0.0))
        taken += relax(layer, cells, share);
    });
    found.front_energy = sum_of_lanes(taken);
  }

private:
  using Cells = Stencil<dim, Number>;

  [[gnu::noinline, gnu::flatten]] Number find_tail(const LayerView<Solver> &layer, Cells cells) {
    any_tail = true;
    const Number h = cells.read(layer.old.h());
    return only(h > layer.physics.dry_depth,
                tail_share(h, cells.read(layer.old.components[past_column]),
                           range_around(cells, layer.old.h())));
  }

  /// Returns the free energy that this takes.
  Number relax(const LayerView<Solver> &layer, const Cells &cells, const Number &share) const {
    const auto &relaxation = layer.physics.relaxation;
    const auto &fluid = layer.physics.fluid();
    const State<dim, Number> before = cells.read(layer.next);
    const Mask<Number> wet = before.h > layer.physics.dry_depth;
    State<dim, Number> state = before;
    state.h = select(wet, before.h, Number(1.0));
    const Number past = cells.read(layer.old.components[past_column]);
    const Number rate =
        tail_rate(fluid, state, past,
                  {layer.physics.friction, factors_in(cells, layer.work.factors), state.h},
                  inverse_width(limiter_of(cells), rises(cells, layer.old.h())));
    // A trace of fluid is all but dry, and like dry ground keeps no stretch.
    const Number speck = thinned_to(threshold::trace_of_fluid, state.h, past);
    const Number times = only(
        share > 0.0, Number(share * (layer.physics.dt() * rate + speck / (1.0 - speck + tiny))));
    const Mask<Number> relaxes = wet && times > 0.0 && !relaxation.at_equilibrium(before.sigma);
    if (!any_of(relaxes))
      return 0.0;
    const auto sigma =
        select(relaxes, relaxation.toward_equilibrium(before.sigma, times), before.sigma);
    cells.write(layer.next.sigma(), sigma);
    layer.work.activity.stir(cells.first);
    Fields &next = layer.work.next;
    const Number hidden_before = hidden.of_polymer(cells.reader(next));
    for (const StoredField &field : layer.work.solution.fields.of_polymer())
      cells.write(next[field.column],
                  Number(cells.read(next[field.column]) / (1.0 + only(wet, times))));
    return cells.integral(before.h) *
           ((fluid.elastic_energy(before.sigma) - fluid.elastic_energy(sigma)) +
            (hidden_before - hidden.of_polymer(cells.reader(next))));
  }

  const int past_column = this->layers.front().solution.fields.column_of("past_depth");
  const HiddenEnergy<dim> hidden{this->layers.model, this->layers.front().solution.fields};
  bool any_tail = false;
};

} // namespace viscoflume::internal
