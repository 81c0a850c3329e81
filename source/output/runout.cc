#include <viscoflume/output/runout.h>

#include <boost/pending/disjoint_sets.hpp>

#include <numbers>

namespace viscoflume::internal {

namespace {

template <int dim>
Point<2> on_map(const Point<dim> &point) {
  return {{point[0], dim == 1 ? 0 : point[dim - 1]}};
}

BoxIndex index_of(const std::vector<Point<2>> &points) {
  std::vector<Extent> boxes(points.size());
  std::ranges::transform(points, boxes.begin(), [](const Point<2> &point) {
    return Extent{point, point};
  });
  return BoxIndex(boxes);
}

template <int dim>
double width_of(const Cell<dim> &cell) {
  return std::pow(cell.outline.plan_size(), 1.0 / dim);
}

/// Finds the patches that cells form by sharing corners.
class Patches {
public:
  template <int dim>
  explicit Patches(const std::vector<WettedCell<dim>> &cells) : n_cells(cells.size()) {
    double grain = Extent::far;
    for (const WettedCell<dim> &wetted : cells)
      grain = std::min(grain, width_of(wetted.cell) / 1024);
    corners.reserve(n_corners<dim> * n_cells);
    for (std::size_t i = 0; i < n_cells; ++i)
      for (const Vector<dim> &corner : cells[i].cell.outline.corners) {
        const Point<2> point = on_map(cells[i].cell.centre - cells[0].cell.centre + corner);
        const auto rounded_off = [&](int d) {
          return std::floor(point[d] / grain + std::numbers::egamma);
        }; // far from any tie
        corners.push_back({{rounded_off(1), rounded_off(0)}, i});
      }
    std::ranges::sort(corners);
  }

  /// For each cell, one that stands for its patch among those that belong; for the others, itself.
  template <typename Belongs>
  std::vector<std::size_t> among(const Belongs &belongs) const {
    boost::disjoint_sets_with_storage<> sets(n_cells);
    const Corner *last = nullptr;
    for (const Corner &corner : corners)
      if (belongs(corner.second)) {
        if (last != nullptr && last->first == corner.first)
          sets.union_set(last->second, corner.second);
        last = &corner;
      }
    std::vector<std::size_t> patch(n_cells);
    for (std::size_t i = 0; i < n_cells; ++i)
      patch[i] = sets.find_set(i);
    return patch;
  }

private:
  using Corner = std::pair<std::array<double, 2>, std::size_t>; ///< its place and its cell
  std::size_t n_cells;
  std::vector<Corner> corners;
};

/// For each cell, value(cell) combined over its patch.
template <typename Value, typename Combine>
std::vector<double> over_patches(const std::vector<std::size_t> &patch, const Value &value,
                                 double start, const Combine &combine) {
  std::vector<double> of_patch(patch.size(), start), of_cell(patch.size());
  for (std::size_t i = 0; i < patch.size(); ++i)
    of_patch[patch[i]] = combine(of_patch[patch[i]], double(value(i)));
  std::ranges::transform(patch, of_cell.begin(), [&](std::size_t i) { return of_patch[i]; });
  return of_cell;
}

template <typename Value>
std::vector<double> greatest_in(const std::vector<std::size_t> &patch, const Value &value) {
  return over_patches(patch, value, -Extent::far, std::ranges::max);
}

template <typename Value>
std::vector<double> sum_in(const std::vector<std::size_t> &patch, const Value &value) {
  return over_patches(patch, value, 0, std::plus());
}

/// The cells of the bodies of fluid that a run began with, but for its ponds. A pond that the flow
/// ran into has risen above its own highest level, which no release does. One that it only grazed
/// has given away little, beside the other bodies of its wet region.
template <int dim>
std::vector<bool> releases_among(const std::vector<WettedCell<dim>> &cells, const Patches &patches,
                                 const std::vector<std::size_t> &region,
                                 const std::vector<std::size_t> &fed_cells, double inflow,
                                 double arrival_depth) {
  const auto initial = [&](std::size_t i) { return cells[i].initial_depth; };
  const auto deepest =
      greatest_in(patches.among([&](std::size_t i) { return initial(i) > 0; }), initial);
  const auto least_depth = [&](std::size_t i) { return std::min(arrival_depth, deepest[i] / 2); };
  const auto in_body = [&](std::size_t i) { return initial(i) > least_depth(i); };
  const auto body = patches.among(in_body);
  const auto size = [&](std::size_t i) { return cells[i].cell.outline.size(); };
  const auto top = greatest_in(body, [&](std::size_t i) { return cells[i].bed + initial(i); }),
             peak = greatest_in(
                 body, [&](std::size_t i) { return cells[i].bed + cells[i].greatest_depth; }),
             volume = sum_in(body, [&](std::size_t i) { return size(i) * initial(i); }),
             loss = sum_in(body, [&](std::size_t i) {
               return size(i) * (initial(i) - cells[i].present_depth);
             });
  const auto is_candidate = [&](std::size_t i) {
    return in_body(i) && peak[i] <= top[i] + least_depth(i);
  };
  const auto highest = greatest_in(
                 region, [&](std::size_t i) { return in_body(i) ? top[i] : -Extent::far; }),
             greatest_loss =
                 greatest_in(region, [&](std::size_t i) { return is_candidate(i) ? loss[i] : 0; }),
             greatest_share = greatest_in(
                 region, [&](std::size_t i) { return is_candidate(i) ? loss[i] / volume[i] : 0; });
  std::vector<bool> is_fed(cells.size()), is_release(cells.size()), has_release(cells.size());
  for (const std::size_t i : fed_cells)
    is_fed[region[i]] = true;

  constexpr double little = 0.1;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const double measure =
        is_fed[region[i]]
            ? std::min(std::max(greatest_loss[i], inflow), volume[i]) // an inlet gives all it has
            : std::min(greatest_loss[i], greatest_share[i] * volume[i]);
    if (is_candidate(i) && loss[i] > little * measure)
      is_release[i] = has_release[region[i]] = true;
  }
  // A lone body may have stayed where it was, or have risen by sloshing.
  for (std::size_t i = 0; i < cells.size(); ++i)
    if (!is_fed[region[i]] && !has_release[region[i]])
      is_release[i] = in_body(i) && top[i] == highest[i];
  return is_release;
}

} // namespace

template <int dim>
Gates gates_of(const Moment<dim> &moment) {
  std::vector<double> own; // x, y, and the id of an exit or −1
  const auto add = [&](const Point<dim> &point, double id = -1) {
    own.insert(own.end(), {on_map(point)[0], on_map(point)[1], id});
  };
  const Progress &progress = moment.progress;
  const double inflow = progress.supply.boundary_in + progress.supply.source_in,
               rounding = 1e-9 * (progress.initial_mass + inflow);
  for (const BoundaryFace<dim> &face : moment.grid.boundary_faces) {
    const Passage passage =
        face.id < progress.passages.size() ? progress.passages[face.id] : Passage();
    const Point<dim> middle = moment.grid.centre(face.cell) + face.shape.from_left;
    if (moment.model.boundaries[face.id]->forced() && passage.in > passage.out)
      add(middle);
    else if (passage.out > rounding)
      add(middle, face.id);
  }
  if (const auto &sources = moment.model.sources; sources && progress.supply.source_in > 0) {
    for (const Index cell : sources->cells())
      if (sources->may_fill(cell))
        add(moment.grid.centre(cell));
    for (const Segment<dim> &inlet : sources->points())
      add(inlet.from);
  }
  const std::vector<double> all = moment.ranks.gather(own);
  Gates gates;
  gates.inflow = inflow;
  for (std::size_t i = 0; i < all.size(); i += 3) {
    (all[i + 2] < 0 ? gates.inlets : gates.exits).push_back({{all[i], all[i + 1]}});
    if (all[i + 2] >= 0)
      gates.exit_ids.push_back(unsigned(all[i + 2]));
  }
  return gates;
}

template <int dim>
Runout find_runout(const std::vector<WettedCell<dim>> &cells, const Gates &gates,
                   double arrival_depth) {
  std::vector<Point<2>> centres(cells.size());
  std::ranges::transform(cells, centres.begin(),
                         [](const auto &wetted) { return on_map(wetted.cell.centre); });
  const BoxIndex wetted =
      index_of(gates.inlets.empty() && gates.exits.empty() ? std::vector<Point<2>>() : centres);
  const auto cell_at = [&](const Point<2> &point) {
    std::optional<std::size_t> found;
    if (!cells.empty())
      if (const std::size_t i = wetted.nearest(point);
          std::ranges::any_of(cells[i].cell.outline.corners, [&](const Vector<dim> &corner) {
            return norm(point - centres[i]) <= 1.01 * norm(corner);
          }))
        found = i;
    return found;
  };
  std::vector<std::size_t> origin_cells;
  std::vector<Point<2>> origins;
  std::vector<bool> is_rained_on(cells.size());
  for (const Point<2> &inlet : gates.inlets)
    if (const auto i = cell_at(inlet)) {
      origin_cells.push_back(*i);
      origins.push_back(inlet);
      is_rained_on[*i] = is_rained_on[*i] || inlet == centres[*i];
    }
  const Patches patches(cells);
  const auto region = patches.among([](std::size_t) { return true; });
  const std::vector<bool> is_release =
      releases_among(cells, patches, region, origin_cells, gates.inflow, arrival_depth);
  std::vector<std::size_t> reached;
  for (std::size_t i = 0; i < cells.size(); ++i)
    if (is_release[i]) {
      origin_cells.push_back(i);
      origins.push_back(centres[i]);
    } else if (const double before = cells[i].initial_depth;
               !is_rained_on[i] &&
               cells[i].greatest_depth > arrival_depth + (before > arrival_depth ? before : 0)) {
      reached.push_back(i);
    }

  // A cell is joined to its origin by cells at which the flow has arrived, or else by a thin film.
  std::vector<double> distances(cells.size());
  for (const auto &patch : {patches.among([&](std::size_t i) {
                              return is_release[i] || cells[i].greatest_depth > arrival_depth;
                            }),
                            region}) {
    std::map<std::size_t, std::vector<Point<2>>> origins_of;
    for (std::size_t k = 0; k < origins.size(); ++k)
      origins_of[patch[origin_cells[k]]].push_back(origins[k]);
    std::map<std::size_t, BoxIndex> indices;
    std::erase_if(reached, [&](std::size_t i) {
      const auto found = origins_of.find(patch[i]);
      if (found == origins_of.end())
        return false;
      if (!indices.contains(patch[i]))
        indices.emplace(patch[i], index_of(found->second));
      distances[i] = norm(centres[i] - found->second[indices.at(patch[i]).nearest(centres[i])]);
      return true;
    });
  }

  Runout runout{origins.empty() && !cells.empty() ? NAN : 0, 0, {}};
  if (const auto tip = std::ranges::max_element(distances); tip != distances.end() && *tip > 0) {
    const WettedCell<dim> &farthest = cells[tip - distances.begin()];
    runout.distance = *tip;
    runout.smooth_distance =
        *tip + width_of(farthest.cell) * std::log(farthest.greatest_depth / arrival_depth);
  }
  for (std::size_t k = 0; k < gates.exits.size(); ++k)
    if (const auto i = cell_at(gates.exits[k]);
        i && distances[*i] > 0 && std::ranges::count(runout.exit_ids, gates.exit_ids[k]) == 0)
      runout.exit_ids.push_back(gates.exit_ids[k]);
  std::ranges::sort(runout.exit_ids);
  return runout;
}

template Gates gates_of(const Moment<1> &);
template Gates gates_of(const Moment<2> &);
template Runout find_runout(const std::vector<WettedCell<1>> &, const Gates &, double);
template Runout find_runout(const std::vector<WettedCell<2>> &, const Gates &, double);

} // namespace viscoflume::internal
