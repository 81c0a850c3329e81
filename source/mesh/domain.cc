#include <viscoflume/errors.h>
#include <viscoflume/mesh/domain.h>
#include <viscoflume/numerics/number_text.h>

#include <deal.II/grid/grid_tools.h>

#include <algorithm>
#include <numbers>
#include <set>

namespace viscoflume::internal {

namespace {

/// Makes each cell run counter-clockwise, and refuses one that is flat or not convex.
template <int dim>
void make_cells_positive(Domain<dim> &domain) {
  for (std::uint32_t tree = 0; tree < domain.cells.size(); ++tree) {
    auto &corners = domain.cells[tree];
    if (domain.cell({tree}).outline.size() < 0)
      std::swap(corners[dim - 1], corners[dim]);
    const Outline<dim> outline = domain.cell({tree}).outline;
    for (int c = 0; c < n_corners<dim>; ++c)
      if (!(outline.size() > 0 &&
            outline.jacobian(outline.unit_corner(c)) > -1e-9 * outline.size()))
        throw InputError("the mesh has a flat or non-convex cell at " +
                         describe(domain.vertices[corners[0]]));
  }
}

/// Two counter-clockwise cells run along a shared edge in opposite senses, unless they overlap.
void refuse_overlaps(const Domain<2> &domain) {
  std::set<Domain<2>::Edge> directed_edges;
  for (const auto &c : domain.cells)
    for (const Domain<2>::Edge &edge : {std::pair(c[0], c[1]), std::pair(c[1], c[3]),
                                        std::pair(c[3], c[2]), std::pair(c[2], c[0])})
      if (edge.first == edge.second || !directed_edges.insert(edge).second)
        throw InputError("the mesh has overlapping cells at " +
                         describe(domain.vertices[edge.first]));
}

/// deal.II allows none.
template <int dim>
void drop_unused_vertices(Domain<dim> &domain) {
  std::map<std::uint32_t, std::uint32_t> numbers;
  for (auto &corners : domain.cells)
    for (std::uint32_t &vertex : corners)
      vertex = numbers.emplace(vertex, numbers.size()).first->second;
  const auto renumbered = [&](const auto &values) {
    std::decay_t<decltype(values)> result(values.empty() ? 0 : numbers.size());
    for (const auto &[from, to] : numbers)
      if (!values.empty())
        result[to] = values[from];
    return result;
  };
  domain.vertices = renumbered(domain.vertices);
  domain.heights = renumbered(domain.heights);
  for (auto *ids : {&domain.boundary_ids, &domain.inner_ids})
    for (const auto &[edge, id] : std::exchange(*ids, {}))
      if (numbers.contains(edge.first) && numbers.contains(edge.second))
        (*ids)[std::minmax(numbers[edge.first], numbers[edge.second])] = id;
}

enum class Presence { none, part, whole };

/// Notes the parted cells and the gaps within a cell, under the number that its tree will have.
template <int dim>
Presence trace_rim(Domain<dim> &domain,
                   const std::function<double(const Cell<dim> &)> &share_with_data, CellKey key,
                   std::uint32_t tree) {
  const double share = share_with_data(domain.cell(key));
  if (share == 0 || share == 1 || key.level == domain.rim_level)
    return share < 0.499 ? Presence::none : Presence::whole;
  std::array<Presence, n_corners<dim>> children{};
  for (int c = 0; c < n_corners<dim>; ++c)
    children[c] = trace_rim(domain, share_with_data, key.child<dim>(c), tree);
  if (children[0] != Presence::part && std::ranges::count(children, children[0]) == n_corners<dim>)
    return children[0];
  constexpr std::size_t most_parted = 20'000'000;
  if (domain.parted.size() == most_parted)
    throw InputError(
        "the edge of the bed's data needs too many of the finest cells. Lower Adaptivity/Levels");
  key.tree = tree;
  domain.parted.push_back(key);
  for (int c = 0; c < n_corners<dim>; ++c)
    if (children[c] == Presence::none)
      domain.gaps.push_back(key.child<dim>(c));
  return Presence::part;
}

} // namespace

template <int dim>
Domain<dim> Domain<dim>::of_box(const Box<dim> &box) {
  Domain domain;
  domain.box = box;
  domain.boundary_names = {{"left"}, {"right"}, {"bottom"}, {"top"}};
  domain.boundary_names.resize(n_sides<dim>);
  return domain;
}

template <int dim>
Cell<dim> Domain<dim>::cell(const CellKey &key) const {
  if constexpr (dim == 1)
    if (in_rings) {
      const double step = box->step(0, key.level);
      const auto girth = [&](double number) { // the axis keeps a trace, and so a normal
        return 2 * std::numbers::pi * (box->lower[0] + number * step) + 1e-100 * step;
      };
      return Cell<1>::around_centroid(middle_in_box(key), {{{{{-step / 2}}, {{step / 2}}}},
                                                           {girth(key.i), girth(key.i + 1.0)}});
    }
  if (box) {
    Cell<dim> cell{middle_in_box(key), {}};
    for (int d = 0; d < dim; ++d) {
      const double step = box->step(d, key.level);
      for (int c = 0; c < n_corners<dim>; ++c)
        cell.outline.corners[c][d] = (Outline<dim>::unit_corner(c)[d] - 0.5) * step;
    }
    return cell;
  }
  const double width = 1.0 / double(std::uint64_t{1} << key.level);
  const auto place = tabulate<Vector<dim>>([&](int d) { return d == 0 ? key.i : key.j; });
  const Point<dim> &origin = vertices[cells[key.tree][0]];
  Outline<dim> coarse;
  for (int c = 0; c < n_corners<dim>; ++c)
    coarse.corners[c] = vertices[cells[key.tree][c]] - origin;
  return Cell<dim>::around_centroid(origin, coarse.part(width * place, width));
}

template <int dim>
auto Domain<dim>::edge(std::uint32_t tree, int side) const -> Edge {
  const Corners &corners = cells[tree];
  constexpr std::array<std::array<int, 2>, 4> ends = {{{0, 2}, {1, 3}, {0, 1}, {2, 3}}};
  return dim == 1 ? std::minmax(corners[side], corners[side])
                  : std::minmax(corners[ends[side][0]], corners[ends[side][1]]);
}

template <int dim>
CellKey Domain<dim>::key(std::size_t number) const {
  const auto place = std::uint32_t(kept.empty() ? number : kept[number]);
  return box ? CellKey{0, 0, place / box->cells[0], place % box->cells[0]} : CellKey{place};
}

template <int dim>
bool Domain<dim>::has(const CellKey &key) const {
  if (const CellKey top = key.ancestor(0);
      box && !(top.i < box->cells[0] && (dim == 1 || top.j < box->cells[dim - 1]) &&
               (kept.empty() || std::ranges::binary_search(kept, top.j * box->cells[0] + top.i))))
    return false;
  unsigned level = 0;
  while (level < key.level && has_only_part_of(key.ancestor(level)))
    ++level;
  return level == 0 || !std::ranges::binary_search(gaps, key.ancestor(level));
}

template <int dim>
double Domain<dim>::n_cells_without_data() const {
  auto count = double(n_removed);
  for (const CellKey &gap : gaps)
    count += std::exp2(-double(dim * gap.level));
  return count;
}

template <int dim>
std::optional<unsigned> Domain<dim>::inner_id(const CellKey &key, int side) const {
  const std::uint32_t place = side < 2 ? key.i : key.j;
  if (inner_ids.empty() || place != (side % 2 == 0 ? 0 : (1U << key.level) - 1))
    return std::nullopt;
  const auto found = inner_ids.find(edge(key.tree, side));
  return found == inner_ids.end() ? std::nullopt : std::optional(found->second);
}

template <int dim>
void Domain<dim>::clip(const std::function<double(const Cell<dim> &)> &share_with_data,
                       unsigned level, const std::string &edge_name) {
  rim_id = unsigned(boundary_names.size());
  rim_level = level;
  boundary_names.push_back({edge_name});
  std::vector<std::uint32_t> staying;
  for (std::uint32_t number = 0; number < n_cells(); ++number)
    if (trace_rim(*this, share_with_data, key(number), box ? 0 : std::uint32_t(staying.size())) !=
        Presence::none)
      staying.push_back(number);
    else if (!box)
      for (int side = 0; side < n_sides<dim>; ++side)
        boundary_ids[edge(number, side)] = *rim_id;
  std::ranges::sort(parted);
  std::ranges::sort(gaps);
  n_removed = n_cells() - staying.size();
  if (n_removed > 0 && box) {
    kept = staying;
  } else if (n_removed > 0) {
    for (std::size_t i = 0; i < staying.size(); ++i)
      cells[i] = cells[staying[i]];
    cells.resize(staying.size());
    drop_unused_vertices(*this);
  }
}

template <int dim>
void Domain<dim>::orient_cells() {
  make_cells_positive(*this);
  if constexpr (dim == 1) {
    std::sort(cells.begin(), cells.end(), [&](const Corners &a, const Corners &b) {
      return vertices[a[0]][0] < vertices[b[0]][0];
    });
    for (std::size_t c = 1; c < cells.size(); ++c)
      if (cells[c][0] != cells[c - 1][1])
        throw InputError("the mesh has a gap or an overlap at " + describe(vertices[cells[c][0]]));
  } else {
    refuse_overlaps(*this);
    std::vector<dealii::CellData<2>> data(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      data[c].vertices.assign(cells[c].begin(), cells[c].end());
    dealii::GridTools::consistently_order_cells(data);
    for (std::size_t c = 0; c < cells.size(); ++c)
      std::copy(data[c].vertices.begin(), data[c].vertices.end(), cells[c].begin());
  }
}

template <int dim>
std::size_t Domain<dim>::n_cells() const {
  return box ? std::size_t{box->cells[0]} * (dim == 1 ? 1 : box->cells[dim - 1]) - n_removed
             : cells.size();
}

template <int dim>
double Domain<dim>::size() const {
  if (box)
    return double(n_cells()) * cell({}).outline.plan_size();
  double sum = 0;
  for (std::uint32_t tree = 0; tree < cells.size(); ++tree)
    sum += cell({tree}).outline.size();
  return sum;
}

template <int dim>
Box<dim> Domain<dim>::bounds() const {
  if (box)
    return *box;
  Box<dim> result{vertices.front(), vertices.front(), {}};
  for (const Point<dim> &vertex : vertices)
    for (int d = 0; d < dim; ++d) {
      result.lower[d] = std::min(result.lower[d], vertex[d]);
      result.upper[d] = std::max(result.upper[d], vertex[d]);
    }
  return result;
}

template <int dim>
std::string Domain<dim>::boundary_name(unsigned id) const {
  std::array<std::string, 2> lists; // of names and of numbers
  for (const std::string &alias : boundary_names[id]) {
    const bool is_number = alias.starts_with('#');
    lists[is_number] += (lists[is_number].empty() ? "" : ", ") + alias.substr(is_number);
  }
  return !lists[0].empty() ? lists[0] : !lists[1].empty() ? lists[1] : "unnamed";
}

template struct Domain<1>;
template struct Domain<2>;

} // namespace viscoflume::internal
