#pragma once

#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

/// In a container with the acceleration a, the fluid feels −a. Between walls that is the bed tilted
/// by a/g, on which a tilted surface is a lake at rest. Elsewhere it is a force.
template <typename Solver>
class Shaking final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  Shaking(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), grid(stack.grid), components(stack.model.acceleration),
        level_bed(stack.back().felt_bed) {
    stack.needs.span = stack.needs.forces = true;
    stack.keep_all_awake();
    for (Forcing<dim> &component : components)
      component.attach({Segment<dim>()});
    if (is_closed()) {
      places = Fields(dim, grid.n_slots);
      tilted_bed = Fields(1, grid.n_slots);
      const Point<dim> corner = grid.layout->domain.bounds().lower;
      for (Index cell = 0; cell < grid.n_owned; ++cell)
        store_tuple<dim>(places.view(), cell, grid.centre(cell) - corner);
      grid.share(places);
      for (Index b = 0; b < grid.boundary_faces.size(); ++b)
        store_tuple<dim>(places.view(), grid.first_outside + b,
                         load_tuple<Vector<dim>>(places, grid.boundary_faces[b].cell));
    }
  }

  void check_data(const Span &span) override {
    for (const Forcing<dim> &component : components)
      component.check_tables(span);
  }

  void begin() override { show(level_bed, {}); }

  /// Long steps would pass over what it does within them.
  double longest_step(const Span &span) override {
    const bool varies = std::ranges::any_of(
        components, [](const auto &part) { return part.function().varies_in_time(); });
    return varies ? std::min(span.length, this->layers.model.look) : span.length;
  }

  void prepare(Findings &found) override {
    keep_first_error(found.error, [&] {
      drive = tabulate<Vector<dim>>(
          [&](int d) { return -components[d].means(this->present.attempt.span)[0]; });
    });
    if (places.empty())
      return show(level_bed, drive);
    const Vector<dim> slope = -1 / this->present.fluid().g * drive;
    for (Index slot = 0; slot < grid.n_slots; ++slot)
      tilted_bed[0][slot] = level_bed[slot] + dot(slope, load_tuple<Vector<dim>>(places, slot));
    show(tilted_bed[0], {});
  }

  /// Books its work.
  void complete(Findings &found) override {
    for (const Workspace<dim> &work : this->layers)
      for (const Fields *const state :
           std::array<const Fields *, 2>{&work.solution.state, &work.next}) {
        Vector<dim, Number> momentum;
        for_cells<Number>(all_cells(grid), [&](const auto &cells) {
          momentum = momentum + cells.integral(cells.read((*state)[0])) *
                                    cells.read(as<Vector<dim>>(*state, 1));
        });
        for (int d = 0; d < dim; ++d)
          found.update.supply.energy +=
              work.weight * this->present.dt() / 2 * drive[d] * sum_of_lanes(momentum[d]);
      }
  }

private:
  using Number = Pack<1>;

  bool is_closed() const {
    const auto is_open = [&](const BoundaryFace<dim> &face) {
      return this->layers.model.boundaries[face.id]->beyond() != Boundary<dim>::Beyond::mirror;
    };
    return std::ranges::count(grid.layout->domain.periodic, true) == 0 &&
           this->layers.ranks.max(std::ranges::any_of(grid.boundary_faces, is_open) ? 1.0 : 0.0) ==
               0;
  }

  void show(const double *bed, const Vector<dim> &force) const {
    for (Workspace<dim> &work : this->layers) {
      work.felt_bed = bed;
      work.drive = force;
    }
  }

  const Grid<dim> &grid;
  std::vector<Forcing<dim>> components;
  const double *const level_bed;
  Fields places, tilted_bed; ///< of all slots; or none, for a force
  Vector<dim> drive;         ///< −a, in the present attempt
};

} // namespace viscoflume::internal
