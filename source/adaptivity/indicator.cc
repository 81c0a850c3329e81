#include <viscoflume/adaptivity/buffer.h>
#include <viscoflume/adaptivity/indicator.h>
#include <viscoflume/adaptivity/neighbourhood.h>
#include <viscoflume/adaptivity/scales.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

using Cells = Pack<1>;

/// The scheme's local error, up to a constant: the largest jump at first order, and the distance
/// from a plane at second.
template <int dim>
[[gnu::flatten]] Cells roughness(const Indicator<dim> &indicator, const Grid<dim> &grid,
                                 const Solution<dim> &solution, Index first, const Scales &scales) {
  const Stencil<dim, Cells> cells(grid, first);
  const auto limiter = limiter_of(cells);
  const auto reach = reach_of(cells);
  const auto measure = [&](int first_field, int end_field) {
    Cells largest(0.0);
    for (int field = first_field; field < end_field; ++field) {
      const auto differences = differences_around(cells, solution, field);
      if (indicator.order == 2)
        largest = greater(distance_from_plane(limiter, reach, differences), largest);
      else
        for (const Cells &difference : differences)
          largest = greater(abs(difference), largest);
    }
    return largest;
  };

  const auto scale = [&](Scales::Of field) {
    return from_lanes<Cells>(
        [&](unsigned k) { return scales.of_body[scales.body[first + k]][field]; });
  };

  const AdaptivityRules<dim> &rules = indicator.rules;
  Cells error = rules.watch_surface ? measure(0, 1) / scale(Scales::surface) : Cells(0.0);
  if (rules.watch_velocity)
    error = greater(measure(1, 1 + dim) / scale(Scales::velocity), error);
  if (rules.watch_conformation && indicator.model.elastic()) {
    const auto sigma = load_tuple<Conformation<dim, Cells>>(solution.state, first, 1 + dim);
    error = greater(measure(1 + dim, State<dim>::n_components) /
                        (scale(Scales::conformation) * trace(sigma)),
                    error);
    for (const StoredField &field : solution.fields.of_polymer()) { // which are relative to σ
      const Cells size = double{Conformation<dim>::n_diagonal} +
                         abs(load<Cells>(solution.state[field.column] + first));
      error = greater(
          measure(field.column, field.column + 1) / (scale(Scales::conformation) * size), error);
    }
  }
  for (std::size_t t = 0; rules.watch_tracers && t < scales.of_tracers.size(); ++t) {
    const int column = solution.fields.tracers()[t].column;
    error = greater(measure(column, column + 1) / scales.of_tracers[t], error);
  }
  return error;
}

/// The level at which the error, which falls as Δx^order, meets the threshold. A cell gives up its
/// level only with room to spare, so that it does not flicker.
unsigned level_for(double error, double threshold, unsigned level, int order, unsigned finest) {
  const double factor = order == 1 ? 2 : 4;
  for (; error > threshold && level < finest; error /= factor)
    ++level;
  for (; 2 * factor * error < threshold && level > 0; error *= factor)
    --level;
  return level;
}

template <int dim>
unsigned demanded_level(const AdaptivityRules<dim> &rules, const Cell<dim> &cell, double time) {
  double level = rules.minimum_level(cell.centre, time);
  for (const Vector<dim> &corner : cell.outline.corners)
    level = std::max(level, rules.minimum_level(cell.centre + 0.999 * corner, time));
  return unsigned(std::clamp(std::ceil(level), 0.0, double(rules.levels)));
}

} // namespace

template <int dim>
std::vector<unsigned> Indicator<dim>::levels(const Grid<dim> &grid, const Solution<dim> &solution,
                                             double time, double dry_depth) const {
  const Scales scales(grid, solution, model.fluid.gravity, dry_depth, ranks);
  // The error of the finest uniform mesh falls as its Δx, and so must that of the coarse cells.
  const double allowed =
      rules.tolerance * std::min(threshold::adaptive_error(order, dim) / finest_cells_across,
                                 threshold::greatest_adaptive_error);

  std::vector<unsigned> wanted(grid.n_owned, 0);
  ranks.together([&] {
    std::array<double, n_lanes<Cells>> errors{};
    for (Index cell = 0; cell < grid.n_owned; ++cell) {
      if (cell % errors.size() == 0 && any_of(load<Cells>(solution.state[0] + cell) > dry_depth))
        store(errors.data(), roughness(*this, grid, solution, cell, scales));
      unsigned &level = wanted[cell];
      // Only on the finest level can a shore keep both its mass and its rest.
      const bool shore = at_shore(grid, solution, cell, dry_depth);
      if (!shore && solution.state[0][cell] > dry_depth)
        level = level_for(errors[cell % errors.size()], allowed, grid.key(cell).level, order,
                          rules.levels);
      if (rules.overrule)
        level = std::min(rules.overrule(cell, level), rules.levels);
      if (rules.minimum_level)
        level = std::max(level, demanded_level(rules, grid.cell(cell), time));
      // Rain makes a shore of dry ground at once, and on a coarse cell it would gather in a corner.
      const bool gets_wet = solution.state[0][cell] <= dry_depth &&
                            ((model.sources && model.sources->may_fill(cell)) ||
                             (!model.own_processes.empty() &&
                              model.own_rates(model.sample(grid, solution, cell, time)).depth > 0));
      if (shore || gets_wet || (rules.is_pinned && rules.is_pinned(grid.cell(cell))) ||
          std::any_of(rules.pinned.begin(), rules.pinned.end(),
                      [&](const Segment<dim> &line) { return line.passes(grid.cell(cell)); }))
        level = rules.levels;
    }
  });
  for (const BoundaryFace<dim> &face : grid.boundary_faces)
    if (model.boundaries[face.id]->forced()) // waves come from there unannounced
      wanted[face.cell] = rules.levels;

  add_buffers(wanted, grid, buffer_width, ranks);
  // A deposit is what users came for, and the mean of its cells may be too steep to stand.
  for (Index cell = 0; model.friction.can_hold() && cell < grid.n_owned; ++cell)
    if (const State<dim> state = solution.at(cell).state;
        state.h > dry_depth && dot(state.u, state.u) == 0)
      wanted[cell] = std::max(wanted[cell], grid.key(cell).level);
  return wanted;
}

template struct Indicator<1>;
template struct Indicator<2>;

} // namespace viscoflume::internal
