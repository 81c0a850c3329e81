#include <viscoflume/mesh/dealii_point.h>
#include <viscoflume/mesh/forest.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace viscoflume::internal {

namespace {

template <int dim>
typename Forest<dim>::Triangulation empty_triangulation(MPI_Comm communicator) {
  using Triangulation = typename Forest<dim>::Triangulation;
  if constexpr (dim == 1)
    return Triangulation(communicator, Triangulation::limit_level_difference_at_vertices,
                         /*allow_artificial_cells=*/false, Triangulation::partition_custom_signal);
  else
    return Triangulation(communicator);
}

} // namespace

template <int dim>
Forest<dim>::Forest(Domain<dim> the_domain, const Ranks &the_ranks)
    : domain(std::move(the_domain)), ranks(the_ranks),
      triangulation(empty_triangulation<dim>(ranks.communicator())) {
  if constexpr (dim == 1) {
    const auto partition = [this, n_ranks = ranks.size()] { partition_along_x(n_ranks); };
    triangulation.signals.create.connect(partition);
    triangulation.signals.post_refinement.connect(partition);
  }
  if (!domain.box)
    create_from_cells();
  else if (domain.kept.empty())
    create_box();
  else
    create_clipped_box();
}

template <int dim>
void Forest<dim>::create_box() {
  std::vector<unsigned> counts(domain.box->cells.begin(), domain.box->cells.end());
  // Some thousand coarse cells cost no memory to speak of, and keep p4est's searches short.
  const auto halves = [](unsigned a, unsigned b) {
    return a % 2 == 0 && b % 2 == 0 && std::uint64_t{a} * b > 4096;
  };
  for (; dim == 2 && halves(counts.front(), counts.back()); ++hidden_levels)
    for (unsigned &count : counts)
      count /= 2;
  dealii::GridGenerator::subdivided_hyper_rectangle(
      triangulation, counts, to_dealii(domain.box->lower), to_dealii(domain.box->upper));
  for (const CellIterator &cell : triangulation.cell_iterators_on_level(0))
    for (int side = 0; side < n_sides<dim>; ++side)
      if (cell->at_boundary(side))
        cell->face(side)->set_boundary_id(side);

  if constexpr (dim == 2) {
    std::vector<dealii::GridTools::PeriodicFacePair<CellIterator>> seams;
    const auto coarse = [&](unsigned i, unsigned j) {
      return CellIterator(&triangulation, 0, int(j * counts[0] + i));
    };
    const auto join = [&](const CellIterator &lower, const CellIterator &upper, unsigned d) {
      auto &seam = seams.emplace_back();
      seam.cell[0] = lower;
      seam.cell[1] = upper;
      seam.face_idx[0] = 2 * d;
      seam.face_idx[1] = 2 * d + 1;
#if DEAL_II_VERSION_GTE(9, 7, 0) // the faces run the same way
      seam.orientation = dealii::numbers::default_geometric_orientation;
#else
      seam.orientation = 1;
#endif
    };
    for (unsigned j = 0; domain.periodic[0] && j < counts[1]; ++j)
      join(coarse(0, j), coarse(counts[0] - 1, j), 0);
    for (unsigned i = 0; domain.periodic[1] && i < counts[0]; ++i)
      join(coarse(i, 0), coarse(i, counts[1] - 1), 1);
    if (!seams.empty())
      triangulation.add_periodicity(seams);
    triangulation.refine_global(hidden_levels);
  }
}

template <int dim>
void Forest<dim>::create_clipped_box() {
  const Box<dim> &box = *domain.box;
  const std::size_t row = box.cells[0] + 1;
  constexpr unsigned unused = -1;
  std::vector<unsigned> numbers(row * (box.cells[dim - 1] + 1), unused);
  std::vector<dealii::Point<dim>> vertices;
  std::vector<dealii::CellData<dim>> cells(domain.n_cells());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const CellKey key = domain.key(c);
    const Cell<dim> cell = domain.cell(key);
    for (int corner = 0; corner < n_corners<dim>; ++corner) {
      unsigned &number = numbers[(key.j + corner / 2) * row + key.i + corner % 2];
      if (number == unused) {
        number = unsigned(vertices.size());
        vertices.push_back(to_dealii(cell.centre + cell.outline.corners[corner]));
      }
      cells[c].vertices[corner] = number;
    }
  }
  triangulation.create_triangulation(vertices, cells, {});

  for (const CellIterator &cell : triangulation.cell_iterators_on_level(0))
    for (int side = 0; side < n_sides<dim>; ++side)
      if (cell->at_boundary(side))
        cell->face(side)->set_boundary_id(domain.box_boundary_id(domain.key(cell->index()), side));
}

template <int dim>
void Forest<dim>::create_from_cells() {
  std::vector<dealii::Point<dim>> vertices;
  vertices.reserve(domain.vertices.size());
  for (const Point<dim> &vertex : domain.vertices)
    vertices.push_back(to_dealii(vertex));
  std::vector<dealii::CellData<dim>> cells(domain.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    cells[c].vertices.assign(domain.cells[c].begin(), domain.cells[c].end());
  triangulation.create_triangulation(vertices, cells, {});

  for (const CellIterator &cell : triangulation.cell_iterators_on_level(0))
    for (int side = 0; side < n_sides<dim>; ++side)
      if (cell->at_boundary(side)) {
        const unsigned a = cell->face(side)->vertex_index(0);
        const unsigned b = cell->face(side)->vertex_index(dim - 1);
        const auto found = domain.boundary_ids.find({std::min(a, b), std::max(a, b)});
        cell->face(side)->set_boundary_id(found == domain.boundary_ids.end() ? 0 : found->second);
      }
}

template <int dim>
void Forest<dim>::partition_along_x(int n_ranks) {
  const std::uint64_t n_cells = triangulation.n_active_cells();
  std::uint64_t position = 0;
  for_active_cells([&](const CellIterator &cell, const CellKey &) {
    cell->set_subdomain_id(position++ * n_ranks / n_cells);
  });
}

template <int dim>
CellKey Forest<dim>::root_key(unsigned coarse_index) const {
  if (hidden_levels == 0)
    return domain.key(coarse_index);
  const unsigned row_length = domain.box->cells[0] >> hidden_levels;
  // The level wraps around, and reaches 0 with the cells that the user asked for.
  return {0, 0U - hidden_levels, coarse_index / row_length, coarse_index % row_length};
}

template <int dim>
CellKey Forest<dim>::key(CellIterator cell) const {
  if (cell->level() == 0)
    return root_key(cell->index());
  const CellIterator parent = cell->parent();
  int number = 0;
  while (parent->child_index(number) != cell->index())
    ++number;
  return key(parent).template child<dim>(number);
}

template class Forest<1>;
template class Forest<2>;

} // namespace viscoflume::internal
