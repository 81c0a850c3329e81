#pragma once

#include <viscoflume/output/ending.h>
#include <viscoflume/scheme/checks/flow_numbers.h>
#include <viscoflume/scheme/scheme.h>

#include <map>

namespace viscoflume::internal {

/// All that a run knows besides its mesh and solution. Counts are doubles, exact to 9e15.
struct Progress {
  double step = 0, time = 0, dt = 0;
  double cell_updates = 0, moving_updates = 0, first_order_updates = 0, repeated_steps = 0,
         long_steps = 0;
  double remeshings = 0, last_remesh_time = 0, rebalancings = 0, block_width = 1;
  double rim_level = 0; ///< see Domain. Before format 3 it was always 0
  double initial_mass = 0, initial_energy = 0, front_energy = 0;
  double top_speed = 0, last_motion = 0; ///< in the last step, and the end of the last that had any
  double arrival_depth = 0.01;           ///< as given, or as the start chose it
  Supply supply;
  std::vector<Passage> passages; ///< by the id of the boundary
  double audited_steps = 0, worst_residual = 0, worst_time = 0, worst_x = 0, worst_y = 0;
  double loop_seconds = 0, output_seconds = 0;
  SchemeMemory memory;
  Motion motion;
  Ending ending;
  std::map<std::string, std::string> warnings; ///< one for each topic, which is one word

  /// That within the domain.
  double volume() const { return initial_mass + supply.boundary_net + supply.source_net; }

  void record(const StepReport &report, std::uint64_t n_cells, bool audited) {
    step += 1;
    time = report.time;
    dt = report.dt;
    cell_updates += double(n_cells);
    moving_updates += report.awake_cells;
    first_order_updates += report.first_order_cells;
    repeated_steps += report.repeats;
    long_steps += report.is_long ? 1 : 0;
    supply += report.supply;
    passages.resize(report.passages.size());
    for (std::size_t id = 0; id < passages.size(); ++id)
      passages[id] += report.passages[id];
    front_energy += report.front_energy;
    top_speed = report.top_speed;
    if (top_speed > 0)
      last_motion = time;
    if (audited && (audited_steps++ == 0 || report.energy_residual > worst_residual)) {
      worst_residual = report.energy_residual;
      worst_time = time;
      worst_x = report.worst_cell[0];
      worst_y = report.worst_cell[1];
    }
  }
};

/// A run at one moment, as its outputs see it.
template <int dim>
struct Moment {
  const Grid<dim> &grid;
  const Solution<dim> &solution;
  const Model<dim> &model;
  const Progress &progress;
  const Ranks &ranks;
  /// No cell that sleeps has changed in the last step. There is none while the first mesh is made.
  std::function<const Activity &()> activity{};
  std::function<const Fields &()> regime{}; ///< see Scheme::regime(). Collective

  /// An owned cell's values as they are shown, over the bed that users see.
  CellValues<dim> visible(Index cell) const {
    CellValues<dim> values = model.shown(solution.at(cell), solution.fields);
    values.bed = model.visible_bed(values.bed, grid.centre(cell));
    return values;
  }

  /// One of FieldTable::in_snapshots(), in the whole depth or in a layer.
  double shown(const Solution<dim> &part, const StoredField &field, Index cell) const {
    return model.has_hoop() ? model.shown(part.at(cell), part.fields)[field.place]
                            : part.state[field.column][cell];
  }

  double stretch(const Solution<dim> &part, Index cell) const {
    return model.stretch(part.fields, [&](int column) { return part.state[column][cell]; });
  }

  /// In the owned cells. Collective.
  std::vector<double> values_of(const Output<dim> &output) const {
    std::vector<double> values(grid.n_owned);
    ranks.together([&] {
      for (Index cell = 0; cell < grid.n_owned; ++cell)
        values[cell] = output.value(model.sample(grid, solution, cell, progress.time));
    });
    return values;
  }
};

} // namespace viscoflume::internal
