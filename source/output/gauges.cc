#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/gauges.h>
#include <viscoflume/output/snapshot.h>

namespace viscoflume::internal {

template <int dim>
const Point<dim> *Gauges<dim>::locate(const Grid<dim> &grid, const Ranks &ranks) {
  contacts.clear();
  n_cells.assign(points.size(), 0);
  for (Index index = 0; index < grid.n_owned && !points.empty(); ++index) {
    const Cell<dim> cell = grid.cell(index);
    double radius_squared = 0;
    for (const Vector<dim> &corner : cell.outline.corners)
      radius_squared = std::max(radius_squared, dot(corner, corner));
    for (std::size_t gauge = 0; gauge < points.size(); ++gauge)
      if (const Vector<dim> way = points[gauge] - cell.centre;
          dot(way, way) < 2 * radius_squared && cell.touches(points[gauge])) {
        contacts.emplace_back(gauge, index);
        n_cells[gauge] += 1;
      }
  }
  ranks.sum(n_cells);
  for (std::size_t gauge = 0; gauge < points.size(); ++gauge)
    if (n_cells[gauge] == 0)
      return &points[gauge];
  return nullptr;
}

template <int dim>
std::string Gauges<dim>::header(int n_fields) {
  return "time,gauge," + csv_columns<dim>(n_fields, false) + "\n";
}

template <int dim>
std::string Gauges<dim>::rows(const Moment<dim> &moment) const {
  constexpr int n = State<dim>::n_components; // and the bed after them
  std::vector<double> sums(points.size() * (n + 1));
  for (const auto &[gauge, cell] : contacts) {
    const CellValues<dim> values = moment.visible(cell);
    for (int i = 0; i <= n; ++i)
      sums[gauge * (n + 1) + i] += i < n ? values.state[i] : values.bed;
  }
  moment.ranks.sum(sums);

  std::string text;
  for (std::size_t gauge = 0; gauge < points.size(); ++gauge) {
    text += exact(moment.progress.time) + "," + std::to_string(gauge) + ",";
    for (const double coordinate : points[gauge].components)
      text += exact(coordinate) + ",";
    const auto mean = [&](int i) { return sums[gauge * (n + 1) + i] / n_cells[gauge]; };
    append_csv_values<dim>(text, {tabulate<State<dim>>(mean), mean(n)}, moment.solution.n_fields());
  }
  return text;
}

template class Gauges<1>;
template class Gauges<2>;

} // namespace viscoflume::internal
