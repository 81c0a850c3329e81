#include <viscoflume/numerics/lanes.h>
#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/friction/held_force.h>

#include <optional>

namespace viscoflume::internal {

namespace {

template <int dim>
double determinant(const std::array<Vector<dim>, dim> &m) {
  if constexpr (dim == 1)
    return m[0][0];
  else
    return cross(m[0], m[1]);
}

template <int dim>
std::array<Vector<dim>, dim> inverse(const std::array<Vector<dim>, dim> &m) {
  const double scale = 1 / determinant<dim>(m);
  if constexpr (dim == 1)
    return {Vector<1>{{scale}}};
  else
    return {scale * Vector<2>{{m[1][1], -m[0][1]}}, scale * Vector<2>{{-m[1][0], m[0][0]}}};
}

/// |K| M⁻¹ − I, unless that is 0. Each bit of `idle_sides` leaves one side out of M.
template <int dim>
std::optional<std::array<Vector<dim>, dim>> correction_for(const CellShape<dim> &shape,
                                                           unsigned idle_sides) {
  std::array<Vector<dim>, dim> moment{}; // M/|K|
  const double scale = 0.5 / shape.outline.size();
  for (int side = 0; side < n_sides<dim>; ++side)
    for (int d = 0; (idle_sides >> side) % 2 == 0 && d < dim; ++d)
      moment[d] = moment[d] + scale * shape.outline.side_vector(side)[d] * shape.reach[side];

  constexpr double rounding = 1e-9;
  if (determinant<dim>(moment) < threshold::too_few_faces)
    return std::nullopt;
  auto correction = inverse<dim>(moment);
  double size = 0;
  for (int d = 0; d < dim; ++d) {
    correction[d][d] -= 1;
    size += dot(correction[d], correction[d]);
  }
  return size > rounding * rounding ? std::optional(correction) : std::nullopt;
}

} // namespace

template <int dim>
HeldForce<dim>::HeldForce(const Grid<dim> &grid,
                          const std::function<bool(const BoundaryFace<dim> &)> &pushes) {
  std::vector<std::uint8_t> idle_sides(grid.n_owned);
  for (const BoundaryFace<dim> &face : grid.boundary_faces)
    if (!pushes(face))
      idle_sides[face.cell] |= 1U << face.side;

  std::optional<Matrix> correction;
  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    if (cell == 0 || grid.shape_of_cell[cell] != grid.shape_of_cell[cell - 1] ||
        idle_sides[cell] != idle_sides[cell - 1])
      correction = correction_for(grid.shape(cell), idle_sides[cell]);
    if (correction)
      corrections.emplace_back(cell, *correction);
  }
}

template <int dim>
void HeldForce<dim>::make_room(Index n_places, bool audited) {
  if (audited || !corrections.empty())
    sums = Fields(dim, n_places);
}

template <int dim>
Vector<dim> HeldForce<dim>::force(Index place, const Matrix &correction) const {
  const auto held = load_tuple<Vector<dim>>(sums, place);
  return tabulate<Vector<dim>>([&](int d) { return dot(correction[d], held); });
}

template <int dim>
void HeldForce<dim>::correct(Runs cells, Window window, Fields &gains) const {
  for_entries_in(cells, corrections, &std::pair<Index, Matrix>::first, [&](const auto &entry) {
    const Index place = window(entry.first);
    store_tuple<dim>(gains.view(), place,
                     load_tuple<Vector<dim>>(gains, place, 1) + force(place, entry.second), 1);
  });
}

template <int dim>
void HeldForce<dim>::add_work(const Fields &old, const Fields &next, Index n_cells,
                              double *work) const {
  const auto velocity = [](const Fields &state, Index cell) {
    return load_tuple<Vector<dim>>(state, cell, 1);
  };
  for (Index cell = 0; sums.n_components() > 0 && cell < n_cells; ++cell)
    work[cell] += positive_part(
        dot(load_tuple<Vector<dim>>(sums, cell), velocity(next, cell) - velocity(old, cell)));
  for (const auto &[cell, correction] : corrections)
    work[cell] += positive_part(dot(force(cell, correction), velocity(next, cell)));
}

template class HeldForce<1>;
template class HeldForce<2>;

} // namespace viscoflume::internal
