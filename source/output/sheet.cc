#include <viscoflume/formats/text.h>
#include <viscoflume/formats/vtu_file.h>
#include <viscoflume/output/sheet.h>

#include <numeric>

namespace viscoflume::internal {

template <int dim>
Sheet<dim>::Sheet(const Ranks &the_ranks, const Domain<dim> &the_domain, std::size_t n_rows,
                  std::function<CellKey(std::size_t)> key_of_row)
    : ranks(the_ranks), domain(&the_domain), key(std::move(key_of_row)), order(n_rows) {
  std::iota(order.begin(), order.end(), 0);
  if (std::ranges::is_sorted(order, {}, [&](Index row) { return sort_key(row); }))
    return;
  std::vector<Ranks::SortKey> keys(n_rows);
  std::ranges::transform(order, keys.begin(), [&](Index row) { return sort_key(row); });
  std::ranges::sort(order, {}, [&](Index row) { return keys[row]; });
}

template <int dim>
Ranks::SortKey Sheet<dim>::sort_key(std::size_t row) const {
  const CellKey cell = key(row);
  if (dim == 2 && !domain->box)
    return {64.0 * cell.tree + cell.level, std::ldexp(cell.j, int(cell.level)) + cell.i};
  const Point<dim> centre = domain->centre(cell);
  return {centre[dim - 1], centre[0]};
}

template <int dim>
void Sheet<dim>::funnel(const std::function<void(std::size_t, std::string &)> &encode,
                        const std::function<void(const std::string &)> &take_piece) const {
  ranks.funnel(
      order.size(), [&](std::size_t i, std::string &bytes) { encode(order[i], bytes); }, take_piece,
      [&](std::size_t i) { return sort_key(order[i]); });
}

template <int dim>
Sheet<dim> sheet_of(const Moment<dim> &moment) {
  Sheet<dim> sheet(moment.ranks, moment.grid.layout->domain, moment.grid.n_owned,
                   [&](Index cell) { return moment.grid.key(cell); });
  sheet.add("size", [&](Index cell) { return moment.grid.size(cell); });
  sheet.add("bed", [&](Index cell) { return moment.visible(cell).bed; });
  for (const StoredField &field : moment.solution.fields.in_snapshots())
    sheet.add(field.name,
              [&, field](Index cell) { return moment.shown(moment.solution, field, cell); });
  for (const Output<dim> &output : moment.model.own_fields.outputs)
    sheet.add(output.name,
              [values = moment.values_of(output)](Index cell) { return values[cell]; });
  return sheet;
}

namespace {

template <int dim>
std::vector<std::string> column_names(const Sheet<dim> &sheet) {
  std::vector<std::string> names = {"x", "y"};
  names.resize(dim);
  for (const auto &column : sheet.columns)
    names.push_back(column.name);
  return names;
}

/// Calls visit(value, whether it ends a line) for the lines of a row.
template <int dim, typename Visit>
void for_values(const Sheet<dim> &sheet, std::size_t row, const Visit &visit) {
  const Point<dim> centre = sheet.cell(row).centre;
  for (std::size_t entry = row * sheet.n_layers; entry < (row + 1) * sheet.n_layers; ++entry) {
    for (int d = 0; d < dim; ++d)
      visit(centre[d], false);
    for (const auto &column : sheet.columns)
      visit(column.components[0](entry), &column == &sheet.columns.back());
  }
}

} // namespace

template <int dim>
void write_csv(const std::filesystem::path &path, const Sheet<dim> &sheet) {
  std::optional<OutputFile> file;
  sheet.ranks.on_root([&] {
    file.emplace(OutputFile::replacing(path)).write(join(column_names(sheet), ",") + "\n");
  });
  sheet.funnel(
      [&](std::size_t row, std::string &text) {
        for_values(sheet, row, [&](double value, bool is_last) {
          append_exact(text, value);
          text += is_last ? '\n' : ',';
        });
      },
      [&](const std::string &piece) { file->write(piece); });
  sheet.ranks.on_root([&] { file->commit(); });
}

template <int dim>
ResultTable table_of(const Sheet<dim> &sheet) {
  ResultTable table{column_names(sheet), {}};
  table.columns.resize(table.names.size());
  sheet.funnel(
      [&](std::size_t row, std::string &bytes) {
        for_values(sheet, row, [&](double value, bool /*is_last*/) { append_bytes(bytes, value); });
      },
      [&](const std::string &piece) {
        for (std::string_view rest = piece; !rest.empty();)
          for (std::vector<double> &column : table.columns)
            column.push_back(take_bytes<double>(rest));
      });
  return table;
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
  const std::size_t n_layers = sheet.n_layers,
                    n_cells = n_layers * std::size_t(ranks.sum(double(sheet.n_rows())));
  const int n_levels = n_layers > 1 ? 2 : 1,
            n_points = n_levels * n_corners<dim>; // a layer has a height
  std::optional<VtuFile> file;
  ranks.on_root([&] { file.emplace(path, n_points * n_cells, n_cells); });
  const auto array = [&](const char *section, const char *type, const std::string &name,
                         std::size_t n_components, const auto &encode) {
    ranks.on_root([&] { file->begin_array(section, type, name, n_components); });
    const auto take = [&](const std::string &piece) { file->append(piece); };
    if (std::string_view(section) == "Cells") // they only count
      ranks.funnel(ranks.is_root() ? n_cells : 0, encode, take);
    else
      sheet.funnel(
          [&](std::size_t row, std::string &bytes) {
            for (std::size_t k = 0; k < n_layers; ++k)
              encode(row * n_layers + k, bytes);
          },
          take);
    ranks.on_root([&] { file->end_array(); });
  };

  // Each cell has corners of its own, which carry its values.
  array("Points", "Float32", "Points", 3, [&](std::size_t row, std::string &bytes) {
    const Cell<dim> cell = sheet.cell(row / n_layers);
    for (int level = 0; level < n_levels; ++level)
      for (const Vector<dim> &corner : cell.outline.corners)
        for (int d = 0; d < 3; ++d)
          append_bytes(bytes, float(d < dim ? (cell.centre[d] - origin[d]) + corner[d]
                                    : d == dim && n_layers > 1 ? sheet.heights[level](row)
                                                               : 0));
  });
  const bool is_large = n_points * n_cells > std::size_t{INT32_MAX};
  const char *const count_type = is_large ? "Int64" : "Int32";
  const auto append_count = [&](std::string &bytes, std::size_t count) {
    is_large ? append_bytes(bytes, std::int64_t(count)) : append_bytes(bytes, std::int32_t(count));
  };
  array("Cells", count_type, "connectivity", 1, [&](std::size_t row, std::string &bytes) {
    for (int c = 0; c < n_points; ++c) // VTK goes round a cell
      append_count(bytes, n_points * row + (c % 4 < 2 ? c : c ^ 1));
  });
  array("Cells", count_type, "offsets", 1,
        [&](std::size_t row, std::string &bytes) { append_count(bytes, n_points * (row + 1)); });
  constexpr char line = 3, quadrilateral = 9, hexahedron = 12;
  array("Cells", "UInt8", "types", 1, [&](std::size_t, std::string &bytes) {
    bytes += n_points == 2 ? line : n_points == 4 ? quadrilateral : hexahedron;
  });
  for (const auto &column : sheet.columns)
    array("PointData", "Float32", column.name, column.components.size(),
          [&](std::size_t row, std::string &bytes) {
            const std::size_t start = bytes.size();
            for (const auto &component : column.components)
              append_bytes(bytes, float(component(row)));
            for (int c = 1; c < n_points; ++c)
              bytes.append(bytes, start, column.components.size() * sizeof(float));
          });
  ranks.on_root([&] { file->commit(); });
}

template struct Sheet<1>;
template struct Sheet<2>;
template Sheet<1> sheet_of(const Moment<1> &);
template void write_csv(const std::filesystem::path &, const Sheet<1> &);
template ResultTable table_of(const Sheet<1> &);
template Point<1> vtu_origin(const Domain<1> &);
template void write_vtu(const std::filesystem::path &, const Sheet<1> &, const Point<1> &);
template Sheet<2> sheet_of(const Moment<2> &);
template void write_csv(const std::filesystem::path &, const Sheet<2> &);
template ResultTable table_of(const Sheet<2> &);
template Point<2> vtu_origin(const Domain<2> &);
template void write_vtu(const std::filesystem::path &, const Sheet<2> &, const Point<2> &);

} // namespace viscoflume::internal
