#include <viscoflume/output/sheet.h>

namespace viscoflume::internal {

/// The finest cells of a box. Under another mesh, pixels of about its small cells, which are those
/// of the bed, halved or doubled, if that is a raster.
Lattice lattice_for(const Problem<2> &problem) {
  const Domain<2> &domain = problem.domain;
  const Extent extent = domain.extent();
  const auto covering = [&](const Lattice &base, double factor) {
    Lattice pixels{base.corner, factor * base.spacing};
    for (int d = 0; d < 2; ++d) {
      pixels.corner[d] += pixels.spacing[d] * std::floor(pixels.coordinate(extent.lower, d) + 1e-6);
      pixels.count[d] =
          std::size_t(std::max(std::ceil(pixels.coordinate(extent.upper, d) - 1e-6), 1.0));
    }
    return pixels;
  };

  Lattice base{extent.lower, {}};
  double factor = std::exp2(-double(problem.adaptivity.levels));
  if (domain.box) {
    base.spacing = tabulate<Vector<2>>(
        [&](int d) { return (extent.upper[d] - extent.lower[d]) / domain.box->cells[d]; });
  } else {
    std::vector<double> sizes(domain.n_cells());
    for (std::uint32_t tree = 0; tree < sizes.size(); ++tree)
      sizes[tree] = domain.cell({tree}).outline.size();
    const auto small = sizes.begin() + std::ptrdiff_t(sizes.size() / 10);
    std::nth_element(sizes.begin(), small, sizes.end());
    base = problem.geography.pixels.value_or(Lattice{extent.lower, {{1, 1}}});
    factor *= std::exp2(std::floor(std::log2(std::sqrt(*small) / base.spacing[0])));
  }
  const double most_pixels =
      std::max(double(1U << 25U), 2 * double(domain.n_cells() + domain.n_removed));
  const Vector<2> size = extent.upper - extent.lower;
  while (size[0] * size[1] > most_pixels * factor * factor * base.spacing[0] * base.spacing[1])
    factor *= 2;
  return covering(base, factor);
}

namespace {

/// Calls visit(index from the north-west) for the pixels whose centres lie in a cell.
template <typename Visit>
void for_pixels(const Lattice &pixels, const Cell<2> &cell, const Visit &visit) {
  Extent extent;
  for (const Vector<2> &corner : cell.outline.corners)
    extent.add(cell.centre + corner);
  const auto first = [&](int d) {
    return std::size_t(std::max(pixels.coordinate(extent.lower, d), 0.0));
  };
  const auto end = [&](int d) {
    return std::min(std::size_t(std::ceil(pixels.coordinate(extent.upper, d))), pixels.count[d]);
  };
  for (std::size_t row = first(1); row < end(1); ++row)
    for (std::size_t column = first(0); column < end(0); ++column)
      if (cell.touches(pixels.point(double(column) + 0.5, double(row) + 0.5)))
        visit((pixels.count[1] - 1 - row) * pixels.count[0] + column);
}

} // namespace

ResultTable rows_of_pixels(const Sheet<2> &sheet, const Problem<2> &problem) {
  const Lattice pixels = lattice_for(problem);
  std::vector<double> rows(sheet.ranks.is_root() ? pixels.count[0] * pixels.count[1] : 0, -1);
  double n_rows = 0;
  sheet.funnel([&](std::size_t row, std::string &bytes) { append_bytes(bytes, sheet.cell(row)); },
               [&](const std::string &piece) {
                 for (std::string_view rest = piece; !rest.empty(); n_rows += 1)
                   for_pixels(pixels, take_bytes<Cell<2>>(rest),
                              [&](std::size_t pixel) { rows[pixel] = n_rows; });
               });
  return {{"row"}, {std::move(rows)}};
}

void write_tif(const std::filesystem::path &path, const Sheet<2> &sheet,
               const std::function<bool(std::size_t)> &is_wet, const Problem<2> &problem) {
  // Viewers show the first band, so the bed comes last.
  std::vector<Sheet<2>::Column> columns = sheet.columns;
  std::erase_if(columns, [](const auto &column) { return column.name == "size"; });
  std::stable_partition(columns.begin(), columns.end(),
                        [](const auto &column) { return column.name != "bed"; });

  constexpr float nothing = std::numeric_limits<float>::quiet_NaN();
  Lattice pixels;
  std::vector<Band> bands;
  sheet.ranks.on_root([&] {
    pixels = lattice_for(problem);
    for (const auto &column : columns)
      bands.push_back({column.name, std::vector(pixels.count[0] * pixels.count[1], nothing)});
  });
  sheet.funnel(
      [&](std::size_t row, std::string &bytes) {
        append_bytes(bytes, sheet.cell(row));
        for (const auto &column : columns)
          append_bytes(bytes, is_wet(row) || column.name == "bed" ? float(column.components[0](row))
                                                                  : nothing);
      },
      [&](const std::string &piece) {
        std::vector<float> values(bands.size());
        for (std::string_view rest = piece; !rest.empty();) {
          const auto cell = take_bytes<Cell<2>>(rest);
          for (float &value : values)
            value = take_bytes<float>(rest);
          for_pixels(pixels, cell, [&](std::size_t pixel) {
            for (std::size_t b = 0; b < bands.size(); ++b)
              bands[b].values[pixel] = values[b];
          });
        }
      });
  sheet.ranks.on_root([&] { write_geotiff(path, pixels, problem.geography.system, bands); });
}

} // namespace viscoflume::internal
