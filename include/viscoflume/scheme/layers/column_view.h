#pragma once

#include <viscoflume/physics/layers/column.h>
#include <viscoflume/scheme/workspace.h>

namespace viscoflume::internal {

/// Reads and writes the layers of a step column by column, a Pack of them at a time.
template <typename Solver>
struct ColumnView {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;
  using Number = Pack<1>;
  using Layer = LayerState<dim, Solver::elastic, Number>;
  using Layers = PerLayer<Layer>;

  /// One state of all layers, such as their `next`.
  using Arrays = PerLayer<FieldsView<double>>;

  ColumnView(const Physics<Solver> &the_physics, Stack<Solver> &the_stack)
      : physics(the_physics), stack(the_stack), top(stack.back()), model(top.model), grid(top.grid),
        layering(model.layering), size(layering.size) {}

  template <typename Choice>
  Arrays arrays(const Choice &fields_of) const {
    Arrays views{};
    for (int k = 0; k < size; ++k)
      views[k] = std::invoke(fields_of, stack[k]).view();
    return views;
  }
  Arrays old() const {
    return arrays([](Workspace<Solver> &work) -> Fields & { return work.solution.state; });
  }
  Arrays half_step() const { return arrays(&Workspace<Solver>::half_step); }
  Arrays next() const { return arrays(&Workspace<Solver>::next); }

  /// Calls visit(first) for each Pack that is awake.
  template <typename Visit>
  [[gnu::flatten]] void for_each(const Visit &visit) const {
    for_each_in(top.activity.cells(), n_lanes<Number>, visit);
  }

  /// The same with their stencils.
  template <typename Visit>
  [[gnu::flatten]] void for_stencils(const Visit &visit) const {
    internal::for_stencils<Number>(grid, top.activity.cells(), visit);
  }

  Number share(Regime::Share which, Index first) const {
    return which < top.regime.n_components() ? load<Number>(top.regime[which] + first)
                                             : Number(0.0);
  }

  static Vector<dim, Number> velocity(const FieldsView<double> &fields, Index first) {
    return load_tuple<Vector<dim, Number>>(fields, first, 1);
  }

  static Layer read(const FieldsView<double> &fields, Index first) {
    Layer layer;
    layer.u = velocity(fields, first);
    if constexpr (Solver::elastic)
      layer.sigma = with_correlation(load_tuple<Conformation<dim, Number>>(fields, first, 1 + dim),
                                     load_tuple<Vector<dim, Number>>(fields, first, n));
    return layer;
  }

  /// Where the cells are not wet, it writes the state of dry ground.
  void write(const FieldsView<double> &fields, Index first, Layer layer,
             const Mask<Number> &wet) const {
    store_tuple<dim>(fields, first, only(wet, layer.u), 1);
    if constexpr (Solver::elastic) {
      layer.sigma = select(wet, layer.sigma,
                           Sheared<dim, Number>::isotropic(physics.solver.fluid.sigma_equilibrium));
      store_tuple<n - 1 - dim>(fields, first, layer.sigma.plane, 1 + dim);
      store_tuple<dim>(fields, first, correlation_of(layer.sigma), n);
    }
  }

  void read(const Arrays &from, Index first, Layers &layers) const {
    for (int k = 0; k < size; ++k)
      layers[k] = read(from[k], first);
  }

  /// The mean of the depths that the layers' own steps have left.
  Number depth(const Arrays &state, Index first) const {
    return layering.mean([&](int k) { return load<Number>(state[k][0] + first); });
  }

  const Physics<Solver> &physics;
  Stack<Solver> &stack;
  Workspace<Solver> &top;
  const Model<dim> &model;
  const Grid<dim> &grid;
  const Layering &layering;
  const int size;
};

} // namespace viscoflume::internal
