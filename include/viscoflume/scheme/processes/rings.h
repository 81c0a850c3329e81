#pragma once

#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// What the faces of rings do not know. Fluid that moves outward is stretched around the axis at
/// the rate u/r, and thins as fast. A polymer's hoop stress then pulls it back by h (τzz − τyy)/r.
template <typename Solver>
class Rings final : public StepProcess<Solver> {
public:
  using Layer = LayerView<Solver>;

  Rings(const Physics<Solver> &physics, Stack<1> &stack)
      : StepProcess<Solver>(physics, stack), spring(stack.model.fluid),
        hoop_column(stack.back().solution.fields.column_of("hoop.yy")),
        shapes(2, stack.grid.n_slots) {
    for (Index cell = 0; cell < stack.grid.n_owned; ++cell) {
      shapes[inverse_radius][cell] = 1 / stack.grid.centre(cell)[0];
      shapes[flare][cell] = stack.grid.shape(cell).outline.flare();
    }
  }

  void predict(const Layer &layer, const Part<1> &part) override {
    for_cells<Number>(part, [&](const Cells &cells) {
      const Number time =
          only(cells.read(layer.regime[Regime::slopes]) > 0.0, Number(layer.physics.dt() / 2));
      const State<1, Number> old = cells.read(layer.old);
      const Number per_radius = time * cells.read(shapes[inverse_radius]),
                   strain = per_radius * old.u[0];
      cells.add(layer.half_step.h(), -strain * old.h);
      if constexpr (Solver::elastic) {
        const auto &fluid = layer.physics.fluid();
        cells.add(layer.half_step.u(),
                  Vector<1, Number>{{per_radius * fluid.G * fluid.peterlin(old.sigma) *
                                     (old.sigma.xx - around(cells, layer.old))}});
        stretch(cells, layer.old, layer.half_step, strain, 0.0);
      }
    });
  }

  void end_sums(const Layer &layer, const Part<1> &part, Findings & /*found*/) override {
    if constexpr (Solver::elastic)
      for_cells<Number>(part, [&](const Cells &cells) {
        layer.physics.order == 1 ? pull(layer, cells, layer.old)
                                 : pull(layer, cells, layer.half_step);
      });
  }

  void update(const Layer &layer, const Part<1> &part, Findings & /*found*/) override {
    if constexpr (Solver::elastic)
      for_cells<Number>(part, [&](const Cells &cells) {
        const Number h = cells.read(layer.next.h());
        const Number time = layer.exposure_of(cells, h, h > layer.physics.dry_depth).time;
        const auto stretch_as = [&](const auto &midway) {
          const Number rate = cells.read(midway.u())[0] * cells.read(shapes[inverse_radius]);
          stretch(cells, midway, layer.next, only(h > layer.physics.dry_depth, Number(time * rate)),
                  cells.read(layer.regime[Regime::shock]));
        };
        layer.physics.order == 1 ? stretch_as(layer.old) : stretch_as(layer.half_step);
      });
  }

private:
  using Number = Pack<1>;
  using Cells = Stencil<1, Number>;

  enum Shape { inverse_radius, flare };

  /// σyy, as the State has its components.
  template <typename Array>
  Number around(const Cells &cells, const Array &state) const {
    return spring.scaled(cells.read(state.template part<double>(hoop_column)));
  }

  /// Adds the force of the hoop, and lets the step follow the ring's vibration.
  template <typename Array>
  void pull(const Layer &layer, const Cells &cells, const Array &midway) const {
    const auto &fluid = layer.physics.fluid();
    const State<1, Number> state = cells.read(midway);
    const Number yy = around(cells, midway), f = fluid.peterlin(state.sigma),
                 length = cells.read(shapes[flare]);
    cells.add(layer.gains.u(),
              Vector<1, Number>{{length * fluid.G * f * state.h * (state.sigma.zz - yy)}});
    const auto entering = layer.sum(Layer::Sum::entering);
    const Number speed =
        sqrt(fluid.sound_speed_squared(State<1, Number>{state.h, {}, {yy, state.sigma.zz}}, f));
    cells.write(entering, greater(only(state.h > layer.physics.dry_depth, Number(length * speed)),
                                  cells.read(entering)));
  }

  /// Adds to a state what a strain around the axis does to the σ of another. The correction of a
  /// `shock` has taken that strain for one along the radius.
  template <typename From, typename To>
  void stretch(const Cells &cells, const From &from, const To &to, const Number &strain,
               const Number &shock) const {
    const auto hoop = to.template part<double>(hoop_column);
    const Conformation<1, Number> own = cells.read(from.sigma()), now = cells.read(to.sigma());
    const Number twice = 2.0 * strain,
                 locking = this->present.fluid().inverse_ell * around(cells, from);
    const Number stretch = 1.0 + cells.read(from.template part<double>(hoop_column));
    cells.add(to.sigma(),
              Conformation<1, Number>{bounded(now.xx, twice * (locking - shock) * own.xx),
                                      bounded(now.zz, twice * (locking + shock - 1.0) * own.zz)});
    cells.add(hoop, bounded(1.0 + cells.read(hoop), twice * (1.0 + locking) * stretch));
  }

  /// The change to third order, but never so much as to use up the value.
  static Number bounded(const Number &value, const Number &change) {
    const Number loss = positive_part(Number(-change)) / (abs(value) + tiny);
    return change * (1.0 + loss) / (1.0 + loss + loss * loss);
  }

  const HoopSpring spring;
  const int hoop_column;
  Fields shapes;
};

} // namespace viscoflume::internal
