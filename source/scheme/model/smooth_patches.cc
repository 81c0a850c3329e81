#include <viscoflume/numerics/number.h>
#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/model/smooth_patches.h>

#include <boost/math/quadrature/gauss.hpp>
#include <numbers>
#include <numeric>

namespace viscoflume::internal {

namespace {

constexpr int n_terms = 8; ///< along each axis
using Terms = std::array<double, n_terms>;
using Lanes = Pack<1>;

/// A patch reaches this share of its width beyond its cells' centres, and so bounds their size.
constexpr double margin = 1.0 / 8;

template <typename Number>
std::array<Number, n_terms> legendre(const Number &s) {
  std::array<Number, n_terms> p = {1.0, s};
  for (int k = 2; k < n_terms; ++k)
    p[k] = (2 - 1.0 / k) * s * p[k - 1] - (1 - 1.0 / k) * p[k - 2];
  return p;
}

/// Legendre's series on [−1, 1] or its square.
template <int dim>
struct Series {
  static constexpr int n_rows = dim == 1 ? 1 : n_terms;

  /// Through value(point) at Gauss's points.
  template <typename Value>
  explicit Series(const Value &value) {
    using Rule = boost::math::quadrature::gauss<double, n_terms>;
    const auto node = [](int k) { return (k % 2 == 0 ? 1 : -1) * Rule::abscissa()[k / 2]; };
    const auto weights = [&](int k) {
      Terms p = legendre(node(k));
      for (int i = 0; i < n_terms; ++i)
        p[i] *= (i + 0.5) * Rule::weights()[k / 2];
      return p;
    };
    for (int row = 0; row < n_rows; ++row) {
      Terms along{};
      for (int k = 0; k < n_terms; ++k) {
        const double sample =
            value(tabulate<Point<dim>>([&](int d) { return node(d == 0 ? k : row); }));
        std::ranges::transform(along, weights(k), along.begin(),
                               [&](double sum, double weight) { return sum + weight * sample; });
      }
      const Terms across = dim == 1 ? Terms{1} : weights(row);
      for (int j = 0; j < n_rows; ++j)
        for (int i = 0; i < n_terms; ++i)
          terms[j][i] += across[j] * along[i];
    }
  }

  /// The largest of those of the two highest degrees along either axis.
  double last_terms() const {
    double largest = 0;
    for (int j = 0; j < n_rows; ++j)
      for (int i = j < n_terms - 2 ? n_terms - 2 : 0; i < n_terms; ++i)
        largest = std::max(largest, std::abs(terms[j][i]));
    return largest;
  }

  /// Over the points that lie this far from one along each axis, to either side.
  Lanes mean(const Vector<dim, Lanes> &point, const Vector<dim, Lanes> &offset) const {
    const auto basis = [&](int d) {
      auto p = legendre(Lanes(point[d] - offset[d]));
      std::ranges::transform(p, legendre(Lanes(point[d] + offset[d])), p.begin(),
                             [](const Lanes &a, const Lanes &b) { return 0.5 * (a + b); });
      return p;
    };
    const auto along = basis(0), across = basis(dim - 1); // which starts with 1
    Lanes sum(0.0);
    for (int j = 0; j < n_rows; ++j)
      sum +=
          across[j] * std::inner_product(along.begin(), along.end(), terms[j].begin(), Lanes(0.0));
    return sum;
  }

  std::array<Terms, n_rows> terms{};
};

} // namespace

template <int dim>
SmoothPatches<dim>::SmoothPatches(const Grid<dim> &the_grid) : grid(the_grid), order(grid.n_owned) {
  std::iota(order.begin(), order.end(), 0);
  for (Index cell = 0; cell < grid.n_owned; ++cell)
    centres.push_back(grid.centre(cell));
  const Box<dim> box = grid.layout->domain.bounds();
  add_patch(box.lower, box.upper, {0, grid.n_owned});
}

template <int dim>
Index SmoothPatches<dim>::add_patch(const Point<dim> &lower, const Point<dim> &upper, Run cells) {
  const Vector<dim> beyond = margin * (upper - lower);
  const auto number = Index(all.size());
  const auto within = [&](const Point<dim> &corner) {
    return tabulate<Point<dim>>(
        [&](int d) { return std::clamp(corner[d], all[0].lower[d], all[0].upper[d]); });
  };
  all.push_back(number == 0 ? Patch{lower, upper, cells}
                            : Patch{within(lower - beyond), within(upper + beyond), cells});

  // Those that the test takes go to the front of what is left.
  Index done = cells.begin;
  const auto take = [&](const auto &test) {
    const Index first = done;
    done = Index(std::partition(order.begin() + first, order.begin() + cells.end, test) -
                 order.begin());
    return Run{first, done};
  };
  all[number].n_large = take([&](Index cell) {
                          return std::ranges::any_of(
                              grid.shape(cell).outline.corners, [&](const Vector<dim> &corner) {
                                return std::abs(corner[0]) > beyond[0] / 2 ||
                                       std::abs(corner[dim - 1]) > beyond[dim - 1] / 2;
                              });
                        }).size();
  const Point<dim> middle = 0.5 * (lower + upper);
  for (int child = 0; child < n_corners<dim>; ++child) {
    const auto is_upper = [&](int d) { return (child >> d) % 2 == 1; };
    const Run some = take([&](Index cell) {
      return (centres[cell][0] >= middle[0]) == is_upper(0) &&
             (centres[cell][dim - 1] >= middle[dim - 1]) == is_upper(dim - 1);
    });
    if (some.size() == 0)
      continue;
    const Index made = add_patch(
        tabulate<Point<dim>>([&](int d) { return is_upper(d) ? middle[d] : lower[d]; }),
        tabulate<Point<dim>>([&](int d) { return is_upper(d) ? upper[d] : middle[d]; }), some);
    all[number].children.push_back(made);
  }
  return number;
}

template <int dim>
struct SmoothPatches<dim>::Search {
  const SmoothPatches &patches;
  const Function<dim> &f;
  double look;
  const Alone &alone;
  std::vector<double> &means;

  /// The mean of |f| at a few places of the domain, as far as it is known without the bed.
  double typical_size(const Span &span) const {
    constexpr int n_places = n_terms * Series<dim>::n_rows;
    const Patch &domain = patches.all.front();
    double sum = 0;
    for (int k = 0; k < n_places; ++k) {
      const auto place = tabulate<Point<dim>>([&](int d) {
        const int index = d == 0 ? k % n_terms : k / n_terms;
        return std::lerp(domain.lower[d], domain.upper[d], (index + 0.5) / n_terms);
      });
      const Bounds value = f.bounds(Extent::between(place, place), {span.middle(), 0});
      sum += std::max({value.least, -value.most, 0.0});
    }
    return sum / n_places;
  }

  /// Adds the means over a span, which is this share of the whole. Errors are judged by `scale`, or
  /// by a greater value that this patch shows.
  void visit(const Patch &patch, const Span &span, double share, double scale) const {
    const Bounds bounds = f.bounds(patch.box(), span);
    if (bounds.least == bounds.most)
      return add(patch.cells, [&](Index) { return share * bounds.least; });
    const auto in_halves = [&] {
      for (const double start : {span.start, span.middle()})
        visit(patch, {start, span.length / 2}, share / 2, scale);
    };
    const auto is_smooth = [](const Bounds &b) {
      return b.is_smooth && std::isfinite(b.most - b.least);
    };
    if (!is_smooth(bounds) && span.length > look &&
        is_smooth(f.bounds(patch.box(), {span.middle(), 0})))
      return in_halves();
    if (is_smooth(bounds)) {
      double bend = 0;
      const Point<dim> middle = 0.5 * (patch.lower + patch.upper);
      const Vector<dim> half = 0.5 * (patch.upper - patch.lower);
      const Series<dim> series([&](const Point<dim> &unit) {
        const auto point =
            tabulate<Point<dim>>([&](int d) { return middle[d] + half[d] * unit[d]; });
        using Rule = boost::math::quadrature::gauss<double, 3>;
        const double way = Rule::abscissa()[1] * span.length / 2;
        const double early = f.value({point, span.middle() - way}),
                     centre = f.value({point, span.middle()}),
                     late = f.value({point, span.middle() + way}),
                     second = (early - centre) + (late - centre);
        scale = std::max(scale, std::abs(centre));
        bend = std::max(bend, std::abs(second));
        return centre + Rule::weights()[1] / 2 * second;
      });
      if (bend > threshold::patch_bend * scale && span.length > look)
        return in_halves();
      if (bend <= threshold::patch_bend * scale &&
          series.last_terms() <= threshold::patch_tolerance * scale)
        return add_in_lanes(patch.cells, [&](const auto &of_cells) {
          return share *
                 lesser(greater(mean_over(of_cells, series, middle, half), Lanes(bounds.least)),
                        Lanes(bounds.most));
        });
    }
    add({patch.cells.begin, patch.cells.begin + patch.n_large},
        [&](Index cell) { return share * alone(cell, span); });
    for (const Index child : patch.children)
      visit(patches.all[child], span, share, scale);
  }

  template <typename Term>
  void add(Run cells, const Term &term) const {
    for (Index i = cells.begin; i < cells.end; ++i)
      means[patches.order[i]] += term(patches.order[i]);
  }

  /// The same by terms(of_cells), where of_cells(get) holds get(cell) for one cell a lane.
  template <typename Term>
  [[gnu::flatten]] void add_in_lanes(Run cells, const Term &terms) const {
    for (Index first = cells.begin; first < cells.end; first += n_lanes<Lanes>) {
      const auto cell = [&](unsigned k) {
        return patches.order[std::min(first + k, cells.end - 1)];
      };
      const Lanes found = terms([&](const auto &get) {
        return from_lanes<Lanes>([&](unsigned k) { return get(cell(k)); });
      });
      for (unsigned k = 0; k < std::min(n_lanes<Lanes>, cells.end - first); ++k)
        means[cell(k)] += lane(found, k);
    }
  }

  /// By Gauss's two points along each axis.
  template <typename OfCells>
  Lanes mean_over(const OfCells &of_cells, const Series<dim> &series, const Point<dim> &middle,
                  const Vector<dim> &half) const {
    const auto outline = [&](Index cell) -> const Outline<dim> & {
      return patches.grid.shape(cell).outline;
    };
    const auto scaled = [&](const auto &way) {
      return tabulate<Vector<dim, Lanes>>(
          [&](int d) { return 1 / half[d] * of_cells([&](Index cell) { return way(cell)[d]; }); });
    };
    const auto centre = scaled([&](Index cell) { return patches.centres[cell] - middle; });
    if (patches.grid.is_box)
      return series.mean(centre, scaled([&](Index cell) {
                           return std::numbers::inv_sqrt3 * outline(cell).corners.back();
                         }));
    Lanes sum(0.0), size(0.0);
    for (int c = 0; c < n_corners<dim>; ++c) {
      using Unit = Outline<dim>;
      const Vector<dim> unit =
          Unit::middle() + std::numbers::inv_sqrt3 * (Unit::unit_corner(c) - Unit::middle());
      const Lanes weight = of_cells([&](Index cell) { return outline(cell).jacobian(unit); });
      sum += weight *
             series.mean(centre + scaled([&](Index cell) { return outline(cell).at(unit); }), {});
      size += weight;
    }
    return sum / size;
  }
};

template <int dim>
void SmoothPatches<dim>::find_means(const Function<dim> &f, const Span &span, double look,
                                    const Alone &alone, std::vector<double> &means) const {
  std::ranges::fill(means, 0);
  const Search search{*this, f, look, alone, means};
  search.visit(all.front(), span, 1, search.typical_size(span));
}

template class SmoothPatches<1>;
template class SmoothPatches<2>;

} // namespace viscoflume::internal
