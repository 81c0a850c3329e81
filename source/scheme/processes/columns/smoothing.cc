#include <viscoflume/numerics/chebyshev.h>
#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/processes/columns/smoothing.h>
#include <viscoflume/scheme/traversal/exchange.h>
#include <viscoflume/scheme/traversal/face_packs.h>

namespace viscoflume::internal {

namespace {

using Lanes = Pack<1>;

} // namespace

template <int dim>
Smoothing<dim>::Smoothing(const Grid<dim> &the_grid, const Ranks &the_ranks)
    : grid(the_grid), ranks(the_ranks), links(grid), conductance(Exchange::n_rates_in(grid)),
      inverse_diagonal(1, grid.first_ghost), latest(batch, grid.n_slots),
      earlier(batch, grid.n_slots) {}

template <int dim>
void Smoothing<dim>::prepare(const double *depths) {
  const Run inner{0, padded(grid.n_faces)};
  for_faces<Lanes>(grid, Runs(&inner, 1), [&](const auto &faces) {
    const auto &shape = faces.shape;
    const Lanes ratio =
        shape.length / (dot(shape.from_left - shape.from_right, shape.normal) + 1e-100);
    faces.write(conductance.data(), faces.left.read(depths) * faces.right.read(depths) * ratio);
  });
  Lanes most(0.0);
  for_stencils<Lanes>(all_cells(grid), [&](const auto &cells) {
    links.take(cells, conductance.data());
    const Lanes coupling = links.sum(cells, [](const auto & /*others*/) { return Lanes(1.0); });
    cells.write(inverse_diagonal[0], 1.0 / (1.0 + coupling));
    most = greater(coupling, most);
  });
  stiffness = ranks.max(largest_lane(most));
}

template <int dim>
template <int count, typename Cells>
auto Smoothing<dim>::laplacian(const Cells &cells, const FieldsView<const double> &y) const {
  using Values = Vector<count, Lanes>;
  const auto own = cells.read(as<Values>(y));
  return links.sum(cells, [&](const auto &others) { return others.read(as<Values>(y)) - own; });
}

template <int dim>
void Smoothing<dim>::apply(Fields &fields, int count) {
  if (stiffness > threshold::stiff_diffusion) {
    for (int c = 0; c < count; ++c)
      solve_by_multigrid(fields[c]);
    return;
  }
  const std::size_t stride = fields.view().stride;
  int c = 0;
  for (; c + batch <= count; c += batch)
    solve_by_passes<batch>({fields[c], stride});
  for (; c < count; ++c)
    solve_by_passes<1>({fields[c], stride});
}

template <int dim>
void Smoothing<dim>::solve_by_multigrid(double *values) {
  if (!multigrid)
    multigrid.emplace(grid, ranks, conductance.data(), grid.inverse_size.data(), 1,
                      threshold::smoothing_tolerance);
  multigrid->solve({values, 0}, [&](Fields &y, Fields &force, bool /*linear*/) {
    grid.update_ghosts(y);
    for_stencils<Lanes>(all_cells(grid), [&](const auto &cells) {
      cells.write(force[0], cells.integral(laplacian<1>(cells, y.read())[0]));
    });
  });
}

// Divided by its diagonal, the matrix has its spectrum within 1 ± stiffness/(1 + stiffness).
template <int dim>
template <int count>
void Smoothing<dim>::solve_by_passes(const FieldsView<double> &values) {
  using Values = Vector<count, Lanes>;
  const auto passes =
      Chebyshev::reducing(1, stiffness / (1 + stiffness) + tiny, threshold::smoothing_tolerance)
          .passes();
  for (int c = 0; c < count; ++c)
    std::copy_n(values[c], grid.first_ghost, latest[c]);
  for (const Chebyshev::Pass &pass : passes) {
    grid.update_ghosts(latest);
    for_stencils<Lanes>(
        all_cells(grid), [&, pass, values, y = latest.read(),
                          before = &pass == &passes.front() ? values : earlier.view(),
                          out = &pass == &passes.back() ? values : earlier.view(),
                          scale = inverse_diagonal[0]](const auto &cells) {
          const auto own = cells.read(as<Values>(y));
          const Values miss = (cells.read(as<Values>(values)) - own) + laplacian<count>(cells, y);
          cells.write(as<Vector<count>>(out),
                      own + Lanes(pass.momentum) * (own - cells.read(as<Values>(before))) +
                          pass.gain * cells.read(scale) * miss);
        });
    std::swap(latest, earlier);
  }
}

template class Smoothing<1>;
template class Smoothing<2>;

} // namespace viscoflume::internal
