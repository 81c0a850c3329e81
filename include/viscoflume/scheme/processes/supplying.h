#pragma once

#include <viscoflume/scheme/model/bed_survey.h>
#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// The state with a depth added, which is still and relaxed; or, if negative, taken as it is.
template <typename Solver, typename Number, int dim = Solver::dim>
State<dim, Number> supplied(const Physics<Solver> &physics, State<dim, Number> state,
                            const Number &depth) {
  const Number h = state.h + depth, share = positive_part(depth) / (abs(h) + tiny);
  state = state + share * (physics.template dry_state<Number>() - state);
  state.h = h;
  return state;
}

/// Brings the depth of Workspace::supply, which it takes from the model's Sources if there are any.
template <typename Solver, typename Number>
class Supplying final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  Supplying(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), sources(stack.model.sources.get()) {
    if (sources == nullptr)
      return;
    sources->attach(stack.grid, visible_beds(stack.grid, stack.back().whole.bed(), stack.model),
                    stack.ranks);
    for (const Index cell : sources->cells())
      stack.keep_awake(cell);
  }

  void check_data(const Span &span) override {
    if (sources != nullptr)
      this->layers.ranks.together([&] {
        sources->check_tables(span);
        sources->rates({span.start, 0});
      });
  }

  double longest_step(const Span &span) override {
    const Model<dim> &model = this->layers.model;
    if (sources == nullptr)
      return span.length;
    return foreseeable_step(span, model.look, this->layers.ranks,
                            [&](const Span &piece, double ahead) {
                              const double g = model.fluid.gravity;
                              if (step_of_source(g, sources->steepest_at_most(piece)) >= ahead)
                                return 0.0;
                              return 1 / step_of_source(g, sources->steepest(piece));
                            });
  }

  void prepare(Findings &found) override {
    for (Workspace<dim> &work : this->layers)
      work.supply = nullptr;
    keep_first_error(found.error, [&] {
      for (Workspace<dim> &work : this->layers)
        if (sources != nullptr)
          work.supply = sources->rates(this->present.attempt.span);
    });
  }

  [[gnu::flatten]] void predict(const LayerView<Solver> &layer, const Part<dim> &part) override {
    if (const double *const rate = layer.work.supply; rate != nullptr)
      for_cells<Number>(part, [=](const auto &cells) {
        cells.write(layer.half_step, supplied(layer.physics, cells.read(layer.half_step),
                                              Number(layer.physics.dt() / 2 * cells.read(rate))));
      });
  }

  [[gnu::flatten]] void update(const LayerView<Solver> &layer, const Part<dim> &part,
                               Findings &found) override {
    const double *const rate = layer.work.supply;
    if (rate == nullptr)
      return;
    Number net(0.0), in(0.0), energy(0.0);
    for_cells<Number>(part, [=, &net, &in, &energy](const auto &cells) {
      const Physics<Solver> &physics = layer.physics;
      const State<dim, Number> before = cells.read(layer.next);
      const Number added =
          only(physics.can_go_on(before),
               greater(Number(physics.dt() * cells.read(rate)), Number(-before.h)));
      const State<dim, Number> after = settled(physics, supplied(physics, before, added));
      cells.write(layer.next, after);

      const Number inverse_size = cells.inverse_size();
      const Number volume = only(inverse_size > 0.0, Number(1.0 / inverse_size)) * added;
      Number head = physics.fluid().g * (after.h - 0.5 * added);
      if (any_of(added < 0.0))
        head += only(added < 0.0, Number(0.5 * dot(after.u, after.u) +
                                         physics.fluid().elastic_energy(after.sigma)));
      if (physics.audits)
        cells.add(layer.sum(LayerView<Solver>::Sum::work), volume * head / physics.dt());
      net += volume;
      in += positive_part(volume);
      energy += volume * (head + physics.fluid().g * cells.read(layer.work.solution.bed()));
    });
    found.update.supply.add({.source_net = sum_of_lanes(net),
                             .source_in = sum_of_lanes(in),
                             .energy = sum_of_lanes(energy)},
                            layer.work.weight);
  }

private:
  Sources<dim> *const sources;
};

} // namespace viscoflume::internal
