#include <viscoflume/scheme/kernels/face.h>
#include <viscoflume/scheme/model/bed_survey.h>
#include <viscoflume/scheme/stages/workspace.h>

namespace viscoflume::internal {

template <int dim>
Workspace<dim>::Workspace(const Model<dim> &whole_model, const Grid<dim> &the_grid,
                          Solution<dim> &the_whole, int the_layer, Activity awake)
    : layer(the_layer), model(whole_model.of_layer(layer)), weight(model.layering.weights[layer]),
      grid(the_grid), whole(the_whole), solution(model.has_layers() ? whole.layers[layer] : whole),
      activity(std::move(awake)), regime(model.elastic() ? Regime::n_shares : 1, grid.n_slots),
      crossing(grid.first_ghost), next(solution.state.copy()) {}

template <int dim>
Stack<dim>::Stack(const Model<dim> &the_model, const SchemeParameters &the_parameters,
                  const Ranks &the_ranks, const Grid<dim> &the_grid, Solution<dim> &solution)
    : model(the_model), parameters(the_parameters), ranks(the_ranks), grid(the_grid) {
  for (std::size_t part = 0; part < solution.n_parts(); ++part)
    grid.share(solution.part(part).terrain);
  has_bed = is_uneven(grid, solution.bed(), ranks) || model.slope_in_bed != 0 || model.steep ||
            model.surface_tension > 0 || !model.acceleration.empty();
  const Fields factors = model.friction.any() || model.has_layers()
                             ? internal::bed_factors(grid, solution.bed(), model, ranks)
                             : Fields();
  bed_factors = factors.copy(std::min(factors.n_components(), FrictionFactors<>::n_usual));
  const Activity awake(grid, parameters.skip_still_cells);
  for (int k = 0; k < model.layering.size; ++k) {
    Workspace<dim> &work = this->emplace_back(model, grid, solution, k, awake);
    work.factors = factors;
    if (parameters.keep_exchange)
      work.exchange = Exchange(grid, 0);
  }
}

template <int dim>
void Stack<dim>::keep_parcels() {
  if (Workspace<dim> &first = this->front(); !first.exchange.keeps_parcels()) {
    first.exchange = Exchange(grid, first.solution.fields.size());
    for (Workspace<dim> &work : *this)
      work.exchange = first.exchange;
  }
}

template <int dim>
void Stack<dim>::keep_awake(Index cell) {
  for (Workspace<dim> &work : *this)
    work.activity.keep_awake(cell);
}

template <int dim>
void Stack<dim>::keep_all_awake() {
  for (Workspace<dim> &work : *this)
    work.activity = Activity(grid, /*may_sleep=*/false);
}

template <int dim>
void Stack<dim>::make_room() {
  if (!needs.bed_factors)
    bed_factors = {};
  for (Workspace<dim> &work : *this) {
    if (has_bed)
      work.roughness = bed_roughness(grid, work.solution.bed());
    const Sweep<dim> &sweep =
        work.sweep = {grid, !(sums_first() || needs.coupling || needs.all_cells)};
    const int n = int(work.solution.fields.of_state().size());
    work.sums = sweep.make_room(n + (parameters.audit_energy
                                         ? Sums<0>::n_all
                                         : Sums<0>::n_needed(model.elastic(), parameters.order)));
    work.forces = sweep.make_room(needs.forces ? dim : 0);
    work.held = sweep.make_room(needs.held ? dim : 0);
    work.rising = sweep.make_room(work.incline > 0 ? 2 : 0);
    if (parameters.order == 2) {
      work.half_step =
          sweep.make_room(model.has_layers() || needs.slopes > 0 ? work.next.n_components() : n);
      work.slopes = sweep.make_room(dim * (has_bed ? n + 1 : n) + needs.slopes);
    }
  }
}

template struct Workspace<1>;
template struct Workspace<2>;
template struct Stack<1>;
template struct Stack<2>;

} // namespace viscoflume::internal
