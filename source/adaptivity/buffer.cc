#include <viscoflume/adaptivity/buffer.h>

#include <algorithm>

namespace viscoflume::internal {

namespace {

/// How a level fades on its way through a cell: by one for each buffer's width.
template <int dim>
class Crossing {
public:
  Crossing(const Outline<dim> &outline, double buffer_width) {
    for (int d = 0; d < dim; ++d) {
      const Vector<dim> section =
          0.5 * (outline.side_vector(2 * d + 1) - outline.side_vector(2 * d));
      loss[d] = outline.size() / std::sqrt(dot(section, section)) / buffer_width;
    }
  }

  /// The upwind solution v of max(|∂₀v|, |∂₁v|, (|∂₀v| + |∂₁v|)/√2) = 1. It never falls as its
  /// argument grows, even by rounding, so sweeps in any order end with the same bits.
  double leaving(const Vector<dim> &arriving) const {
    const double straight = arriving[0] - loss[0];
    if constexpr (dim == 1) {
      return straight;
    } else {
      const double diagonal =
          (arriving[0] * loss[1] + arriving[1] * loss[0] - std::sqrt(2.0) * loss[0] * loss[1]) /
          (loss[0] + loss[1]);
      return std::max({straight, arriving[1] - loss[1], diagonal});
    }
  }

private:
  Vector<dim> loss;
};

} // namespace

template <int dim>
void add_buffers(std::vector<unsigned> &levels, const Grid<dim> &grid, double buffer_width,
                 const Ranks &ranks) {
  std::vector<Crossing<dim>> crossings;
  crossings.reserve(grid.cell_shapes.size());
  for (const CellShape<dim> &shape : grid.cell_shapes)
    crossings.emplace_back(shape.outline, buffer_width);

  Fields field(1, grid.n_slots); // what a cell passes on: a level less the buffers crossed since
  double *const passed_on = field[0];
  std::copy(levels.begin(), levels.end(), passed_on);
  const auto arriving = [&](Index cell) {
    Vector<dim> most;
    for (int side = 0; side < n_sides<dim>; ++side)
      grid.for_adjacent(cell, side, [&](Index other) {
        most[side / 2] = std::max(most[side / 2], passed_on[other]);
      });
    return most;
  };

  std::vector<std::uint8_t> pending(grid.n_slots, 1); // a neighbour may have changed
  for (bool changed = true; changed; changed = ranks.max(changed ? 1.0 : 0.0) > 0) {
    grid.update_ghosts(field);
    changed = false;
    const auto relax = [&](Index cell) {
      if (std::exchange(pending[cell], 0) == 0)
        return;
      const double leaving = crossings[grid.shape_of_cell[cell]].leaving(arriving(cell));
      const bool rises = leaving > passed_on[cell];
      if (rises)
        passed_on[cell] = leaving;
      changed |= rises;
      grid.for_adjacent(cell, [&](Index other) {
        pending[other] |= rises;
        pending[cell] |= other >= grid.first_ghost;
      });
    };
    for (Index cell = 0; cell < grid.n_owned; ++cell)
      relax(cell);
    for (Index cell = grid.n_owned; cell-- > 0;)
      relax(cell);
  }
  for (Index cell = 0; cell < grid.n_owned; ++cell)
    for (const double level : arriving(cell).components)
      levels[cell] = std::max(levels[cell], unsigned(std::ceil(level - 1e-9)));
}

template void add_buffers(std::vector<unsigned> &, const Grid<1> &, double, const Ranks &);
template void add_buffers(std::vector<unsigned> &, const Grid<2> &, double, const Ranks &);

} // namespace viscoflume::internal
