#include <viscoflume/formats/gmsh.h>
#include <viscoflume/mesh/memory.h>
#include <viscoflume/parameters/entry.h>
#include <viscoflume/setup/subjects.h>

namespace viscoflume::internal {

namespace {

/// One number for all directions, or one for each.
template <int dim, typename Read>
Vector<dim> per_direction(const Source &source, const Read &read) {
  const auto parts = split_outside_brackets(source.text);
  if (parts.size() != 1 && parts.size() != dim)
    source.refuse(
        std::string(dim == 1 ? "Allowed in 1D: one number" : "Allowed in 2D: one number or two") +
        ", with a decimal point and not a decimal comma.");
  return tabulate<Vector<dim>>([&](int d) { return read(parts[parts.size() == 1 ? 0 : d]); });
}

/// The corners, and the counts of pixels or of steps between rows.
std::array<Vector<1>, 3> layout_of(const Table &table) {
  return {{{{table.first_x()}}, {{table.last_x()}}, {{double(table.positions().size() - 1)}}}};
}

std::array<Vector<2>, 3> layout_of(const Raster &raster) {
  return {raster.whole.lower,
          raster.whole.upper,
          {{double(raster.pixels.count[0]), double(raster.pixels.count[1])}}};
}

template <int dim>
Box<dim> read_box(const Settings &s, const Survey<dim> *survey, const Ranks &ranks) {
  const auto corner = [&](const Source &source) {
    return per_direction<dim>(source, [&](auto part) { return read_number(source, part); });
  };
  const auto given_counts = [&] {
    return per_direction<dim>(
        s.mesh.cells, [&](auto part) { return read_whole_number(s.mesh.cells, part, {1}); });
  };
  auto [lower, upper, counts] =
      survey != nullptr ? layout_of(*survey)
                        : std::array{corner(s.mesh.lower), corner(s.mesh.upper), given_counts()};
  Box<dim> box{lower, upper, {}};

  const double cell_size = s.mesh.cell_size.value;
  const Source &source = cell_size > 0       ? s.mesh.cell_size.source
                         : survey != nullptr ? s.mesh.from_bed.source
                                             : s.mesh.cells;
  for (int d = 0; cell_size > 0 && d < dim; ++d)
    counts[d] = std::max(std::round((upper[d] - lower[d]) / cell_size), 1.0);
  const double n_cells = counts[0] * (dim == 1 ? 1 : counts[dim - 1]);
  constexpr unsigned widest_block =
      256; // Problem looks again once it knows the blocks and the fluid
  if (const std::string lack =
          lack_of_memory(n_cells, cell_bytes(dim, false, widest_block, ranks), ranks);
      !lack.empty())
    source.refuse("That needs " + lack + ".");

  for (int d = 0; d < dim; ++d) {
    box.cells[d] = static_cast<std::uint32_t>(counts[d]);
    const double extent = box.upper[d] - box.lower[d];
    if (!(extent > 1e-100 && extent < 1e100))
      s.mesh.upper.refuse("Allowed: a corner above the Lower corner, " + s.mesh.lower.text +
                          ", in each direction.");
    const double finest_count = counts[d] * std::exp2(s.adaptivity.levels);
    if (finest_count > std::exp2(28))
      source.refuse(
          "The limit is 2^28 cells of the finest of Adaptivity/Levels along a side of the box.");
    if (extent / finest_count < 1e-13 * std::max(std::abs(box.lower[d]), std::abs(box.upper[d])))
      source.refuse("The cells are too small to tell apart so far from the origin.");
  }
  return box;
}

} // namespace

template <int dim>
Domain<dim> read_domain(const Settings &s, const std::optional<Domain<dim>> &supplied,
                        const Ranks &ranks, const Survey<dim> *survey) {
  Domain<dim> domain;
  if (supplied) {
    domain = *supplied;
  } else if (s.mesh.file.empty()) {
    domain = Domain<dim>::of_box(read_box<dim>(s, survey, ranks));
  } else if constexpr (dim == 1) {
    s.mesh.file.refuse("A mesh file needs Dimension = 2.");
  } else {
    try {
      domain = read_gmsh(s.mesh.file.text, ranks);
      if (const std::string lack =
              lack_of_memory(double(domain.n_cells()), 2 * cell_bytes(dim, true, 1, ranks), ranks);
          !lack.empty()) // its cells are all coarse, and unlike
        throw InputError(s.mesh.file.text + ": the mesh needs " + lack);
    } catch (const InputError &error) {
      throw InputError(s.mesh.file.origin + ": Mesh/File: " + error.what());
    }
  }

  domain.in_rings = s.mesh.axisymmetric.value;
  if (domain.in_rings && !(domain.box && domain.box->lower[0] >= 0))
    s.mesh.axisymmetric.source.refuse(
        "x is the radius, and so it needs a box whose Lower corner is 0 or more.");

  const Source &periodic = s.boundaries.periodic;
  std::vector<std::string> directions = {"x", "y"};
  directions.resize(dim);
  for (const std::string_view direction : split(periodic.text, ','))
    domain.periodic[read_choice(periodic, direction, directions)] = true;
  if (dim == 2 && !domain.box && !periodic.text.empty())
    periodic.refuse("In 2D only a box can be periodic.");
  return domain;
}

template Domain<1> read_domain(const Settings &, const std::optional<Domain<1>> &, const Ranks &,
                               const Survey<1> *);
template Domain<2> read_domain(const Settings &, const std::optional<Domain<2>> &, const Ranks &,
                               const Survey<2> *);

} // namespace viscoflume::internal
