#include <viscoflume/formats/vtu_file.h>
#include <viscoflume/output/sheet.h>

namespace viscoflume::internal {

template <int dim>
Sheet<dim> sheet_of(const Moment<dim> &moment) {
  const std::vector<Index> &cells = moment.grid.output_order;
  Sheet<dim> sheet{moment.ranks, cells.size(),
                   [&](std::size_t row) { return moment.grid.cell(cells[row]); }};
  sheet.add("size", [&](std::size_t row) { return moment.grid.size(cells[row]); });
  sheet.add("bed", [&](std::size_t row) { return moment.visible(cells[row]).bed; });
  for (const StoredField &field : moment.solution.fields.in_snapshots())
    sheet.add(field.name, [&, i = field.column](std::size_t row) {
      return moment.solution.state[i][cells[row]];
    });
  return sheet;
}

template <int dim>
void write_csv(const std::filesystem::path &path, const Sheet<dim> &sheet) {
  std::string header = dim == 1 ? "x" : "x,y";
  for (const auto &column : sheet.columns)
    header += "," + column.name;
  std::optional<OutputFile> file;
  sheet.ranks.on_root([&] { file.emplace(OutputFile::replacing(path)).write(header + "\n"); });
  sheet.ranks.funnel(
      sheet.n_rows,
      [&](std::size_t row, std::string &text) {
        const Point<dim> centre = sheet.cell(row).centre;
        for (int d = 0; d < dim; ++d)
          append_exact(text += d == 0 ? "" : ",", centre[d]);
        for (const auto &column : sheet.columns)
          append_exact(text += ',', column.components[0](row));
        text += '\n';
      },
      [&](const std::string &piece) { file->write(piece); });
  sheet.ranks.on_root([&] { file->commit(); });
}

template <int dim>
Point<dim> vtu_origin(const Domain<dim> &domain) {
  const Box<dim> bounds = domain.bounds();
  return tabulate<Point<dim>>([&](int d) {
    const double extent = bounds.upper[d] - bounds.lower[d];
    const double unit = std::pow(10.0, std::ceil(std::log10(extent)));
    return std::abs(bounds.lower[d]) < 100 * extent ? 0 : unit * std::floor(bounds.lower[d] / unit);
  });
}

template <int dim>
void write_vtu(const std::filesystem::path &path, const Sheet<dim> &sheet,
               const Point<dim> &origin) {
  const Ranks &ranks = sheet.ranks;
  const auto n_cells = std::size_t(ranks.sum(double(sheet.n_rows)));
  std::optional<VtuFile> file;
  ranks.on_root([&] { file.emplace(path, n_corners<dim> * n_cells, n_cells); });
  const auto array = [&](const char *section, const char *type, const std::string &name,
                         std::size_t n_components, std::size_t n_rows, const auto &encode) {
    ranks.on_root([&] { file->begin_array(section, type, name, n_components); });
    ranks.funnel(n_rows, encode, [&](const std::string &piece) { file->append(piece); });
    ranks.on_root([&] { file->end_array(); });
  };

  // Each cell has corners of its own, which carry its values.
  array("Points", "Float32", "Points", 3, sheet.n_rows, [&](std::size_t row, std::string &bytes) {
    const Cell<dim> cell = sheet.cell(row);
    for (const Vector<dim> &corner : cell.outline.corners)
      for (int d = 0; d < 3; ++d)
        append_bytes(bytes, d < dim ? float((cell.centre[d] - origin[d]) + corner[d]) : 0.0F);
  });
  const std::size_t on_root = ranks.is_root() ? n_cells : 0;
  array("Cells", "Int32", "connectivity", 1, on_root, [](std::size_t row, std::string &bytes) {
    for (int c = 0; c < n_corners<dim>; ++c) // VTK goes round a cell
      append_bytes(bytes, std::int32_t(n_corners<dim> * row + (c < 2 ? c : 5 - c)));
  });
  array("Cells", "Int32", "offsets", 1, on_root, [](std::size_t row, std::string &bytes) {
    append_bytes(bytes, std::int32_t(n_corners<dim> * (row + 1)));
  });
  constexpr char line = 3, quadrilateral = 9;
  array("Cells", "UInt8", "types", 1, on_root,
        [](std::size_t, std::string &bytes) { bytes += dim == 1 ? line : quadrilateral; });
  for (const auto &column : sheet.columns)
    array("PointData", "Float32", column.name, column.components.size(), sheet.n_rows,
          [&](std::size_t row, std::string &bytes) {
            const std::size_t start = bytes.size();
            for (const auto &component : column.components)
              append_bytes(bytes, float(component(row)));
            for (int c = 1; c < n_corners<dim>; ++c)
              bytes.append(bytes, start, column.components.size() * sizeof(float));
          });
  ranks.on_root([&] { file->commit(); });
}

template Sheet<1> sheet_of(const Moment<1> &);
template void write_csv(const std::filesystem::path &, const Sheet<1> &);
template Point<1> vtu_origin(const Domain<1> &);
template void write_vtu(const std::filesystem::path &, const Sheet<1> &, const Point<1> &);
template Sheet<2> sheet_of(const Moment<2> &);
template void write_csv(const std::filesystem::path &, const Sheet<2> &);
template Point<2> vtu_origin(const Domain<2> &);
template void write_vtu(const std::filesystem::path &, const Sheet<2> &, const Point<2> &);

} // namespace viscoflume::internal
