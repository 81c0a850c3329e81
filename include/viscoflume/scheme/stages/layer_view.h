#pragma once

#include <viscoflume/scheme/kernels/face.h>
#include <viscoflume/scheme/kernels/update.h>
#include <viscoflume/scheme/stages/workspace.h>

namespace viscoflume::internal {

/// One layer during an attempt: the Physics, and the arrays of its Workspace with their types. Hot
/// loops copy it.
template <typename Solver>
struct LayerView {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;
  using Sum = Sums<n>;
  template <typename Value, int count = size_of<Value>>
  using InWindow = Array<Value, Room::window, count>;

  LayerView(const Physics<Solver> &the_physics, Workspace<dim> &workspace)
      : physics(the_physics), work(workspace), old{{work.solution.state.view()}},
        next{{work.next.view()}}, incline{as<Vector<dim>>(work.solution.state, work.incline)},
        half_step{{work.half_step.view()}}, gains{{work.sums.view()}},
        all_slopes{work.slopes.view()}, forces{work.forces.view()}, held{work.held.view()},
        rising{work.rising.view()}, regime(work.regime.view()), bed(work.felt_bed),
        haste(work.haste), roughness(work.roughness[0]),
        volumes(work.exchange.keeps_volumes() ? work.exchange.into_left() : nullptr) {
    physics.downhill = physics.downhill + work.drive;
  }

  /// Of the state along direction d.
  StateArray<dim, n, Room::window> slope(int d) const {
    return {all_slopes.template part<State<dim>, n>(d * n)};
  }
  auto bed_slope() const { return all_slopes.template part<Vector<dim>>(dim * n); }

  template <typename Cells>
  Slopes<dim, typename Cells::Number> slopes_in(const Cells &cells) const {
    Slopes<dim, typename Cells::Number> slopes;
    unrolled<dim>([&](int d) { slopes[d] = cells.read(slope(d)); });
    return slopes;
  }

  /// One of the Sums, or the first `count`.
  auto sum(int which) const { return gains.template part<double>(which); }
  template <int count>
  auto sums() const {
    return gains.template part<Vector<Sum::n_all>, count>(0);
  }

  /// Of some cells, whose new depth is h.
  template <typename Cells, typename Number>
  Exposure<Number> exposure_of(const Cells &cells, const Number &h, const Mask<Number> &wet) const {
    if (physics.order == 1)
      return {wet, select(wet, h, Number(1.0)), physics.dt()};
    return exposure(cells.read(old.h()), h, cells.read(regime[Regime::slopes]), wet, physics.dt());
  }

  Physics<Solver> physics;
  Workspace<dim> &work;
  StateArray<dim, n> old, next;
  Array<Vector<dim>> incline; ///< of the old state
  StateArray<dim, n, Room::window> half_step, gains;
  InWindow<double> all_slopes;
  InWindow<Vector<dim>> forces, held;
  InWindow<Vector<2>> rising;
  FieldsView<double> regime;
  const double *bed; ///< as the faces feel it
  const double *haste, *roughness;
  double *volumes; ///< of the Exchange, or null
};

} // namespace viscoflume::internal
