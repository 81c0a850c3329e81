#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/layers/smoothing.h>

namespace viscoflume::internal {

namespace {

using Lanes = Pack<1>;

} // namespace

template <int dim>
Smoothing<dim>::Smoothing(const Grid<dim> &the_grid, const Ranks &the_ranks)
    : grid(the_grid), ranks(the_ranks), all{0, grid.first_ghost},
      diffusion(grid, ranks, 1, threshold::smoothing_tolerance),
      inverse_diagonal(1, grid.first_ghost), latest(batch, grid.n_slots),
      earlier(batch, grid.n_slots) {
  std::ranges::copy(grid.inverse_size, diffusion.compliance[0]);
  std::vector<std::uint8_t> n_links(grid.n_owned);
  const auto add_link = [&](Index cell, Index face, Index other) {
    if (cell >= grid.n_owned)
      return;
    if (n_links[cell] == links.size())
      links.push_back({std::vector(all.size(), Index(grid.left.size())),
                       std::vector(all.size(), Index{0}), std::vector(all.size(), 0.0)});
    Link &link = links[n_links[cell]++];
    link.faces[cell] = face;
    link.others[cell] = other;
  };
  for (Index face = 0; face < grid.n_faces; ++face) {
    add_link(grid.left[face], face, grid.right[face]);
    add_link(grid.right[face], face, grid.left[face]);
  }
}

template <int dim>
template <typename Cells, typename Term>
auto Smoothing<dim>::sum_around(const Cells &cells, const Term &term) const {
  const double *const conductance = diffusion.conductance.data();
  decltype(term(RowOfSlots<Lanes>{})) sum{};
  if constexpr (Cells::in_row)
    unrolled<n_sides<dim>>([&](int k) {
      const auto &face = cells.row.faces[k];
      sum = sum + load<Lanes>(conductance + face.number + cells.shift()) *
                      term(RowOfSlots<Lanes>{face.other_cell + cells.shift()});
    });
  else
    for (const Link &link : links)
      sum = sum +
            cells.read(link.conductances.data()) * term(Slots<Lanes>(&link.others[cells.first]));
  return cells.inverse_size() * sum;
}

template <int dim>
void Smoothing<dim>::prepare(const double *depths) {
  const Run inner{0, padded(grid.n_faces)};
  for_face_packs<Lanes>(grid, Runs(&inner, 1), [&](const auto &faces) {
    const Lanes ratio = faces.shapes([](const auto &number) {
      return number([](const FaceShape<dim> &shape) {
        return shape.length / (dot(shape.from_left - shape.from_right, shape.normal) + 1e-100);
      });
    });
    store(&diffusion.conductance[faces.first],
          faces.left.read(depths) * faces.right.read(depths) * ratio);
  });
  Lanes most(0.0);
  for_stencils<Lanes>(grid, Runs(&all, 1), [&]<typename Cells>(const Cells &cells) {
    if constexpr (!Cells::in_row)
      for (Link &link : links)
        store(&link.conductances[cells.first],
              Slots<Lanes>(&link.faces[cells.first]).read(diffusion.conductance.data()));
    const Lanes coupling = sum_around(cells, [](const auto & /*others*/) { return Lanes(1.0); });
    store(inverse_diagonal[0] + cells.first, 1.0 / (1.0 + coupling));
    most = greater(coupling, most);
  });
  stiffness = ranks.max(largest_lane(most));
  if (stiffness > threshold::stiff_smoothing)
    diffusion.prepare();
}

template <int dim>
template <int count, typename Cells>
auto Smoothing<dim>::laplacian(const Cells &cells, const FieldsView<const double> &y) const {
  using Values = Vector<count, Lanes>;
  const auto own = load_tuple<Values>(y, cells.first);
  return sum_around(cells,
                    [&](const auto &others) { return others.template read<Values>(y) - own; });
}

template <int dim>
void Smoothing<dim>::apply(Fields &fields, int count) {
  if (stiffness > threshold::stiff_smoothing) {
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
  diffusion.solve({values, 0}, [&](Fields &y, Fields &force, bool /*linear*/) {
    grid.update_ghosts(y);
    for_stencils<Lanes>(grid, Runs(&all, 1), [&](const auto &cells) {
      store(force[0] + cells.first,
            laplacian<1>(cells, y.read())[0] / (cells.inverse_size() + tiny));
    });
  });
}

// Jacobi's iteration has a spectral radius of at most ρ. With Chebyshev's weights (Golub and Varga
// 1961), m passes leave 1/T_m(1/ρ) of the error. Each reads a quarter as much as one of BiCGStab.
template <int dim>
template <int count>
void Smoothing<dim>::solve_by_passes(const FieldsView<double> &values) {
  using Values = Vector<count, Lanes>;
  const double radius = stiffness / (1 + stiffness);
  const int n_passes = int(
      std::ceil(std::acosh(1 / threshold::smoothing_tolerance) / std::acosh(1 / (radius + tiny))));
  for (int c = 0; c < count; ++c)
    std::copy_n(values[c], all.size(), latest[c]);
  double weight = 1;
  for (int pass = 0; pass < n_passes; ++pass) {
    grid.update_ghosts(latest);
    for_stencils<Lanes>(
        grid, Runs(&all, 1),
        [&, weight, values, y = latest.read(), before = pass == 0 ? values : earlier.view(),
         out = pass + 1 < n_passes ? earlier.view() : values,
         scale = inverse_diagonal[0]](const auto &cells) {
          const auto own = load_tuple<Values>(y, cells.first),
                     old = load_tuple<Values>(before, cells.first);
          const Values jacobi =
              own + cells.read(scale) * ((load_tuple<Values>(values, cells.first) - own) +
                                         laplacian<count>(cells, y));
          store_tuple<count>(out, cells.first, old + Lanes(weight) * (jacobi - old));
        });
    std::swap(latest, earlier);
    weight = 1 / (1 - radius * radius * (pass == 0 ? 2 : weight) / 4);
  }
}

template class Smoothing<1>;
template class Smoothing<2>;

} // namespace viscoflume::internal
