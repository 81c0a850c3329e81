#pragma once

#include <viscoflume/physics/layers/column.h>
#include <viscoflume/scheme/model/polymer_fields.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// Reads and writes the layers of a step column by column, a Pack of them at a time. In rings a
/// polymer needs columns of two horizontal `axes`, along the second of which nothing moves.
template <typename Solver, int axes = Solver::dim>
struct ColumnView {
  static constexpr int dim = Solver::dim, n = Solver::n_fields;
  using Number = Pack<1>;
  using Cells = Stencil<dim, Number>;
  using Layers = ColumnState<axes, Number>;
  using Sigma = Sheared<axes, Number>;

  /// One state of all layers, such as their `next`.
  using Arrays = PerLayer<FieldsView<double>>;

  ColumnView(const Physics<Solver> &the_physics, Stack<dim> &the_stack)
      : physics(the_physics), stack(the_stack), top(stack.back()), model(top.model), grid(top.grid),
        layering(model.layering), size(layering.size), polymer(model, top.solution.fields),
        n_modes(Solver::elastic && has_layers() ? polymer.n_modes : 0) {}

  bool has_layers() const { return size > 1; }

  template <typename Choice>
  Arrays arrays(const Choice &fields_of) const {
    Arrays views{};
    for (int k = 0; k < size; ++k)
      views[k] = std::invoke(fields_of, stack[k]).view();
    return views;
  }
  Arrays old() const {
    return arrays([](Workspace<dim> &work) -> Fields & { return work.solution.state; });
  }
  Arrays half_step() const { return arrays(&Workspace<dim>::half_step); }
  Arrays next() const { return arrays(&Workspace<dim>::next); }

  /// Call visit(cells) for all that are awake.
  template <typename Visit>
  void for_each(const Visit &visit) const {
    for_cells<Number>(grid, top.activity.cells(), visit);
  }
  template <typename Visit>
  void for_stencils(const Visit &visit) const {
    internal::for_stencils<Number>(grid, top.activity.cells(), visit);
  }

  Number share(Regime::Share which, const Cells &cells) const {
    return which < top.regime.n_components() ? cells.read(top.regime[which]) : Number(0.0);
  }

  template <typename Storage>
  static Vector<dim, Number> velocity(const Storage &fields, const Cells &cells) {
    return cells.read(as<Vector<dim>>(fields, 1));
  }

  /// The velocities that lie in some fields from a column on, with all axes.
  template <typename Storage>
  static auto along_axes(Storage &&fields, int column) {
    return as<Vector<axes>, dim>(fields, column);
  }

  /// The mean of the modes in the lowest layer.
  Sigma sigma_on_bed(const Cells &cells) const {
    return polymer.mean(cells, as<double>(stack.front().solution.state));
  }

  void read(const Arrays &from, const Cells &cells, Layers &layers) const {
    for (int k = 0; k < size; ++k) {
      layers.u[k] = cells.read(along_axes(from[k], 1));
      if (n_modes > 1)
        for (const StoredField &field : top.solution.fields.of_polymer())
          cells.fetch_next(from[k][field.column]);
      if (Solver::elastic && n_modes > 0)
        polymer.read(cells, as<double>(from[k]),
                     [&](int m, const Sigma &sigma) { layers.modes[m][k] = sigma; });
    }
  }

  /// Where the cells are not wet, it writes the state of dry ground.
  void write(const Arrays &to, const Cells &cells, const Layers &layers,
             const Mask<Number> &wet) const {
    for (int k = 0; k < size; ++k) {
      cells.write(along_axes(to[k], 1), only(wet, layers.u[k]));
      if (Solver::elastic && n_modes > 0)
        polymer.write(
            cells, as<double>(to[k]),
            [&](int m) { return select(wet, layers.modes[m][k], relaxed()); }, Mask<Number>(true));
    }
  }

  Sigma relaxed() const { return Sigma::isotropic(fluid.sigma_equilibrium); }

  /// The mean of the depths that the layers' own steps have left.
  Number depth(const Arrays &state, const Cells &cells) const {
    return layering.mean([&](int k) { return cells.read(state[k][0]); });
  }

  /// Views of all layers, for the present attempt.
  std::vector<LayerView<Solver>> views() const {
    std::vector<LayerView<Solver>> all;
    for (Workspace<dim> &work : stack)
      all.emplace_back(physics, work);
    return all;
  }

  const Physics<Solver> &physics;
  Stack<dim> &stack;
  Workspace<dim> &top;
  const Model<dim> &model;
  const Grid<dim> &grid;
  const Layering &layering;
  const int size;
  const Fluid<axes> fluid{model.fluid};
  const PolymerFields<dim, axes, /*sheared=*/true, Number> polymer;
  const int n_modes; ///< that the columns hold. One layer relaxes in its own step
};

} // namespace viscoflume::internal
