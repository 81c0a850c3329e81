#pragma once

#include <viscoflume/scheme/processes/columns/column_view.h>

namespace viscoflume::internal {

/// What each layer's own step needs to know of its whole column, and what that takes from them.
template <typename Solver, int axes>
class Layered final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  Layered(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), columns(physics, stack) {
    if (Solver::elastic && columns.model.is_gel()) {
      gel_flow = Fields(1 + dim, stack.grid.n_slots);
      for (Workspace<dim> &work : stack)
        work.rubbing = &gel_flow;
    }
    if (stack.parameters.keep_exchange)
      stack.whole_exchange = Exchange(stack.grid, 0);
  }

  void begin() override {
    find_factors();
    if constexpr (Solver::elastic)
      if (!gel_flow.empty())
        find_gel_flow(std::get<Saramito>(columns.model.shipped_law));
  }

  void harmonise() override {
    if (columns.physics.order == 2)
      share_slopes();
    if (columns.model.turns_viscous)
      find_steep_places();
  }

  /// No column could work on a σ that is not positive.
  [[gnu::flatten]] void predict(const LayerView<Solver> &layer, const Part<dim> &part) override {
    if constexpr (Solver::elastic)
      for_cells<Number>(part, [=](const Cells &cells) {
        const auto sigma = cells.read(layer.half_step.sigma());
        cells.write(layer.half_step.sigma(),
                    select(is_admissible(sigma, 0), sigma, cells.read(layer.old.sigma())));
      });
  }

  /// Takes the means over the depth.
  void finish() override {
    for (const Run run : columns.top.activity.cells())
      columns.top.whole.template take_means<Number>(columns.layering, run.begin, run.end);
    Exchange &whole = columns.stack.whole_exchange;
    for (std::size_t i = 0; i < whole.n_rates(); ++i)
      whole.into_left()[i] =
          columns.layering.mean([&](int k) { return columns.stack[k].exchange.into_left()[i]; });
  }

private:
  using Number = typename ColumnView<Solver>::Number;
  using Cells = typename ColumnView<Solver>::Cells;

  /// Gives the faces the friction of a laminar film: with the solvent's viscosity, and as much of
  /// the polymer's as its stress on the bed now shows. Saramito's has its flow curve instead.
  void find_factors() const {
    const auto &fluid = columns.fluid;
    Fields &whole = columns.top.whole.state, &factors = columns.top.factors;
    columns.grid.update_ghosts(whole);
    const bool has_flow_curve = columns.model.shear_law().is_plastic();
    const double slip_length = columns.physics.friction.channel.slip_length;
    const double of_polymer = columns.model.polymer_viscosity();
    columns.for_each([&](const Cells &cells) {
      Number strength(3 * columns.model.solvent);
      if constexpr (Solver::elastic)
        if (!has_flow_curve) {
          const auto sigma = columns.sigma_on_bed(cells);
          const auto u = cells.read(columns.along_axes(whole, 1));
          const Number work = fluid.G * fluid.peterlin(sigma.plane) * dot(sigma.s, u) *
                              (cells.read(whole[0]) + 3 * slip_length);
          strength +=
              lesser(Number(positive_part(work) / (dot(u, u) + 1e-100)), Number(3 * of_polymer));
        }
      cells.write(factors[0], strength);
    });
    columns.grid.update_ghosts(factors);
    for (int k = 0; k + 1 < columns.size; ++k)
      std::copy_n(factors[0], columns.grid.first_pair, columns.stack[k].factors[0]);
  }

  /// The velocity with which a gel flows over its bed. A solid one only rings, which friction must
  /// not see: the faces would stop it on its way uphill and not on its way down, and it would walk.
  void find_gel_flow(const Saramito &gel) {
    const Number least(threshold::nearly_yielded * gel.yield_size),
        span(gel.yield_size - threshold::nearly_yielded * gel.yield_size + tiny);
    columns.for_each([&](const Cells &cells) {
      const auto on_bed = columns.sigma_on_bed(cells);
      const Number share = clamped(Number((SaramitoFactor::measure(on_bed) - least) / span));
      cells.write(as<Vector<dim>>(gel_flow, 1),
                  share * columns.velocity(columns.top.whole.state, cells));
    });
    columns.grid.update_ghosts(gel_flow);
  }

  /// A column keeps the least share of slopes that any of its layers would.
  void share_slopes() const {
    columns.for_each([&](const Cells &cells) {
      Number least(1.0);
      for (const Workspace<dim> &work : columns.stack)
        least = lesser(least, cells.read(work.regime[Regime::slopes]));
      for (Workspace<dim> &work : columns.stack)
        cells.write(work.regime[Regime::slopes], least);
    });
  }

  /// At a steep front the fluid rolls over, which no shallow model holds. The polymer would pile up
  /// there and brake it, the more the finer the mesh. So 1/λ gains ρ = C |slope|³ max|u|/h, and the
  /// viscosity that this costs goes to the solvent. Regime::tail is the share λρ/(1 + λρ) that
  /// does.
  void find_steep_places() const {
    const auto old = columns.old();
    columns.for_stencils([&](const auto &cells) {
      const auto of_depth = rises(cells, old[0][0]),
                 of_bed = rises(cells, columns.top.solution.bed());
      const auto of_surface =
          per_side<dim>([&](int side) { return of_depth[side] + of_bed[side]; });
      const auto limiter = limiter_of(cells);
      const Number slope =
          lesser(norm(limiter.gradient(of_depth)), norm(limiter.gradient(of_surface)));
      Number fastest(0.0);
      for (int k = 0; k < columns.size; ++k) {
        const auto u = columns.velocity(old[k], cells);
        fastest = greater(fastest, dot(u, u));
      }
      const Number pull = threshold::steep_relaxation * columns.model.fluid.relaxation_time *
                          slope * slope * slope * sqrt(fastest);
      cells.write(columns.top.regime[Regime::tail], pull / (cells.read(old[0][0]) + pull + tiny));
    });
  }

  const ColumnView<Solver, axes> columns;
  Fields gel_flow; ///< laid out as a state is
};

} // namespace viscoflume::internal
