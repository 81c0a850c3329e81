#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/numerics/quadrature.h>
#include <viscoflume/physics/thresholds.h>
#include <viscoflume/scheme/model/forcing.h>

namespace viscoflume::internal {

namespace {

/// The mean over [a, b], from mean(a, b) of the pieces between the rows of f's tables at site(s).
template <int dim, typename PieceMean, typename Where>
double mean_between_knots(const Function<dim> &f, const PieceMean &mean, const Where &site,
                          double a, double b, int depth = 0) {
  constexpr int deepest = 60;
  if (f.reads_tables() && depth < deepest)
    if (const std::optional<double> share = f.knot_between(site(a), site(b)))
      if (const double knot = std::lerp(a, b, *share); a < knot && knot < b)
        return std::lerp(mean_between_knots(f, mean, site, knot, b, depth + 1),
                         mean_between_knots(f, mean, site, a, knot, depth + 1),
                         (knot - a) / (b - a));
  return mean(a, b);
}

template <int dim, typename PieceMean, typename Where>
double mean_in_pieces(const Function<dim> &f, const PieceMean &of_piece, const Where &site,
                      double a, double b, int n_pieces) {
  Mean<Vector<1>> mean;
  for (int i = 0; i < n_pieces; ++i) {
    const auto end = [&](int piece) { return std::lerp(a, b, double(piece) / n_pieces); };
    mean.add({{mean_between_knots(f, of_piece, site, end(i), end(i + 1))}}, 1);
  }
  return mean.value()[0];
}

/// The mean over a span, from mean(piece). A short pulse, or an edge that passes quickly through
/// the box, would slip between the samples of that. So a span in which interval arithmetic finds
/// one is halved, until the edge stays in the box for most of a piece.
template <int dim, typename PieceMean>
double mean_around_pulses(const Function<dim> &f, const Extent &box, const Span &span,
                          const PieceMean &mean) {
  constexpr int deepest = 24;
  constexpr double inset = 1e-9; // a jump at an end lies outside
  int halvings_left = 400;       // a fast oscillation is never smooth
  const auto is_rough = [&](double start, double length = 0) {
    return !f.bounds(box, {start, length}).is_smooth;
  };
  const auto of = [&](const auto &self, const Span &piece, int depth) -> double {
    const double start = piece.start + inset * piece.length,
                 length = (1 - 2 * inset) * piece.length;
    if (depth == deepest || !is_rough(start, length) ||
        (is_rough(piece.middle()) && (is_rough(start) || is_rough(start + length))) ||
        halvings_left-- <= 0)
      return mean(piece);
    const double first = self(self, {piece.start, piece.length / 2}, depth + 1);
    return (first + self(self, {piece.middle(), piece.length / 2}, depth + 1)) / 2;
  };
  return f.varies_in_time() ? of(of, span, 0) : mean(span);
}

/// Interval arithmetic finds a patch that lies between all samples. It knows nothing of the bed or
/// of maps, and then doubts even a single point.
template <int dim>
Detail detail_at(const Function<dim> &f, const Cell<dim> &cell, const Span &instant) {
  Detail detail = f.detail();
  if (f.varies_in_time() && f.bounds(Extent::between(cell.centre, cell.centre), instant).is_smooth)
    detail.may_jump = [&f, instant](const Extent &box) {
      return !f.bounds(box, instant).is_smooth;
    };
  return detail;
}

} // namespace

int n_looks(const Span &span, double look) {
  constexpr double most = 1U << 20U;
  return int(std::clamp(std::ceil(span.length / look), 1.0, most));
}

double foreseeable_step(const Span &span, double look, const Ranks &ranks,
                        const std::function<double(const Span &piece, double ahead)> &rate) {
  const int n = n_looks(span, look);
  double length = span.length;
  ranks.together([&] {
    for (int piece = 0; piece < n; ++piece) {
      const double start = span.length * piece / n, ahead = span.length * (piece + 1) / n;
      if (const double found = rate({span.start + start, span.length / n}, ahead);
          ahead * found > 1) {
        length = std::max(start, 1 / found);
        return;
      }
    }
  });
  return -ranks.max(-length);
}

template <int dim>
Forcing<dim>::Forcing(FunctionPointer<dim> the_whole, std::vector<Product> the_products,
                      double the_look)
    : whole(std::move(the_whole)), products(std::move(the_products)), look(the_look) {}

template <int dim>
void Forcing<dim>::attach(std::vector<Segment<dim>> the_segments) {
  segments = std::move(the_segments);
  take_means_in_place(segments.size());
}

template <int dim>
void Forcing<dim>::attach(const Grid<dim> &the_grid, std::vector<double> the_beds) {
  grid = &the_grid;
  beds = std::move(the_beds);
  take_means_in_place(beds.size());
  if (products.empty())
    patches = std::make_shared<SmoothPatches<dim>>(*grid);
}

template <int dim>
void Forcing<dim>::take_means_in_place(std::size_t n_places) {
  values.assign(n_places, 0);
  span_of_values.reset();
  time_factors.clear();
  factors.assign(products.size(), values);
  for (std::size_t p = 0; p < products.size(); ++p)
    for (std::size_t place = 0; place < n_places; ++place)
      factors[p][place] = mean_in_place(*products[p].of_place, place, 0, /*once=*/true);
}

/// What is taken only `once` can afford to look more closely.
template <int dim>
double Forcing<dim>::mean_in_place(const Function<dim> &f, std::size_t place, double time,
                                   bool once) const {
  if (!f.varies_in_place())
    return f.value({{}, time});
  if (grid == nullptr) {
    const Segment<dim> &line = segments[place];
    const auto site = [&](double s) {
      return Site<dim>{line.from + s * (line.to - line.from), time};
    };
    const auto value = [&](double s) { return f.value(site(s)); };
    const auto mean = [&](double a, double b) {
      return adaptive_mean(value, a, b, threshold::mean_tolerance);
    };
    return line.from == line.to ? value(0) : mean_in_pieces(f, mean, site, 0, 1, once ? 64 : 4);
  }
  const auto value = [&](const Point<dim> &point) {
    return Vector<1>{{f.value({point, time, beds[place]})}};
  };
  constexpr double samples_in_all = dim == 1 ? 4096 : 65536; // coarse cells are taken in parts
  const Cell<dim> cell = grid->cell(Index(place));
  const double part =
      std::pow(cell.outline.plan_size() * double(grid->n_global_cells) / samples_in_all, 1.0 / dim);
  Detail detail = detail_at(f, cell, {time, 0});
  if (once)
    detail.include({part});
  return detailed_average(cell, value, detail, once ? 2 : 0, dim == 1 ? 12 : 8)[0];
}

template <int dim>
const std::vector<double> &Forcing<dim>::means(const Span &span) {
  if (values.empty() || (span_of_values && (span == *span_of_values || !whole->varies_in_time())))
    return values;
  span_of_values.reset();
  const auto in_time = [&](const Function<dim> &f, const Site<dim> &where, const Extent &box,
                           const Span &part, const auto &mean) {
    const auto site = [&](double time) { return Site<dim>{where.point, time, where.bed}; };
    const auto of_piece = [&](double a, double b) {
      return mean_around_pulses(f, box, {a, b - a}, mean);
    };
    return mean_in_pieces(f, of_piece, site, part.start, part.end(),
                          f.varies_in_time() ? n_looks(part, look) : 1);
  };
  std::vector<double> in_step;
  in_step.reserve(products.size());
  for (const Product &product : products)
    in_step.push_back(in_time(*product.of_time, {}, Extent().add({}), span, [&](const Span &piece) {
      return adaptive_mean(
          [&](double time) {
            return product.of_time->value({{}, time});
          },
          piece.start, piece.end(), threshold::mean_tolerance);
    }));
  if (products.empty() || std::exchange(time_factors, in_step) != in_step) {
    ++n_changes;
    std::fill(values.begin(), values.end(), 0);
    for (std::size_t p = 0; p < products.size(); ++p)
      for (std::size_t place = 0; place < values.size(); ++place)
        values[place] += time_factors[p] * factors[p][place];
  }
  const auto alone = [&](std::size_t place, const Span &part) {
    return in_time(*whole, middle(place), extent(place), part, [&](const Span &piece) {
      return adaptive_mean(
          [&](double time) { return mean_in_place(*whole, place, time, /*once=*/false); },
          piece.start, piece.end(),
          meets_edge(place, piece) ? threshold::edge_tolerance : threshold::mean_tolerance);
    });
  };
  if (patches)
    patches->find_means(*whole, span, look, alone, values);
  for (std::size_t place = 0; products.empty() && !patches && place < values.size(); ++place)
    values[place] = alone(place, span);
  span_of_values = span;
  return values;
}

template <int dim>
bool Forcing<dim>::meets_edge(std::size_t place, const Span &span) const {
  if (dim == 1 || grid == nullptr)
    return false;
  const Cell<dim> cell = grid->cell(Index(place));
  return std::ranges::any_of(std::array{span.start, span.middle(), span.end()}, [&](double time) {
    const auto value = [&](const Point<dim> &point) {
      return Vector<1>{{whole->value({point, time, beds[place]})}};
    };
    return detail_at(*whole, cell, {time, 0}).may_jump_in(cell.centre, cell.outline) ||
           !GaussEstimate<dim, Vector<1>>(cell.centre, cell.outline, value).smooth;
  });
}

template <int dim>
Site<dim> Forcing<dim>::middle(std::size_t place) const {
  if (grid != nullptr)
    return {grid->centre(place), 0, beds[place]};
  return {0.5 * (segments[place].from + segments[place].to)};
}

template <int dim>
Extent Forcing<dim>::extent(std::size_t place) const {
  if (grid != nullptr)
    return Extent::around(grid->centre(place), grid->shape(place).outline);
  return Extent::between(segments[place].from, segments[place].to);
}

template <int dim>
bool Forcing<dim>::acts_on(std::size_t place) const {
  return products.empty() || std::any_of(factors.begin(), factors.end(),
                                         [&](const auto &factor) { return factor[place] != 0; });
}

template <int dim>
void Forcing<dim>::check_tables(const Span &span) const {
  const auto check = [&](const Function<dim> &f, Site<dim> site, int n) {
    for (int i = n; f.reads_tables() && i >= 0;
         --i) { // the end first: it says how long a table must be
      site.time = span.start + span.length * i / n;
      f.value(site);
    }
  };
  for (const Product &product : products)
    check(*product.of_time, {}, 1024);
  for (std::size_t place = 0; products.empty() && place < values.size(); ++place)
    check(*whole, middle(place), 16);
}

template class Forcing<1>;
template class Forcing<2>;

} // namespace viscoflume::internal
