#include <viscoflume/numerics/lanes.h>
#include <viscoflume/scheme/held_force.h>

namespace viscoflume::internal {

namespace {

template <int dim>
double determinant(const std::array<Vector<dim>, dim> &m) {
  if constexpr (dim == 1)
    return m[0][0];
  else
    return m[0][0] * m[1][1] - m[0][1] * m[1][0];
}

template <int dim>
std::array<Vector<dim>, dim> inverse(const std::array<Vector<dim>, dim> &m) {
  const double scale = 1 / determinant<dim>(m);
  if constexpr (dim == 1)
    return {Vector<1>{{scale}}};
  else
    return {scale * Vector<2>{{m[1][1], -m[0][1]}}, scale * Vector<2>{{-m[1][0], m[0][0]}}};
}

} // namespace

template <int dim>
HeldForce<dim>::HeldForce(const Grid<dim> &grid,
                          const std::function<bool(const BoundaryFace<dim> &)> &pushes,
                          bool audited) {
  std::vector<Matrix> moments(grid.n_owned); // M/|K|
  const auto add = [&](Index cell, const FaceShape<dim> &face) {
    for (int d = 0; cell < grid.n_owned && d < dim; ++d)
      moments[cell][d] = moments[cell][d] + face.length * face.normal[d] * grid.inverse_size[cell] /
                                                2 * (face.from_left - face.from_right);
  };
  for (Index face = 0; face < grid.left.size(); ++face)
    for (const Index cell : {grid.left[face], grid.right[face]})
      add(cell, grid.face_shapes[grid.shape_of_face[face]]);
  for (const BoundaryFace<dim> &face : grid.boundary_faces)
    if (pushes(face))
      add(face.cell, face.shape);

  for (Index cell = 0; cell < grid.n_owned; ++cell) {
    constexpr double too_few_faces = 0.1, rounding = 1e-9;
    if (determinant<dim>(moments[cell]) < too_few_faces)
      continue;
    Matrix correction = inverse<dim>(moments[cell]);
    double size = 0;
    for (int d = 0; d < dim; ++d) {
      correction[d][d] -= 1;
      size += dot(correction[d], correction[d]);
    }
    if (size > rounding * rounding)
      corrections.emplace_back(cell, correction);
  }
  if (audited || !corrections.empty())
    sums = Fields(dim, grid.n_slots);
}

template <int dim>
void HeldForce<dim>::clear(const Activity &activity) {
  for (int d = 0; d < sums.n_components(); ++d)
    for (const Activity::Run run : activity.cells())
      std::fill(sums[d] + run.begin, sums[d] + run.end, 0.0);
}

template <int dim>
Vector<dim> HeldForce<dim>::force(Index cell, const Matrix &correction) const {
  const auto held = load_tuple<Vector<dim>>(sums, cell);
  return tabulate<Vector<dim>>([&](int d) { return dot(correction[d], held); });
}

template <int dim>
void HeldForce<dim>::correct(const Activity &activity, Fields &gains) const {
  for (const auto &[cell, correction] : corrections)
    if (activity.awake(cell))
      store_tuple<dim>(gains.view(), cell,
                       load_tuple<Vector<dim>>(gains, cell, 1) + force(cell, correction), 1);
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
