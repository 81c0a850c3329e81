#include <viscoflume/numerics/number.h>
#include <viscoflume/numerics/number_text.h>
#include <viscoflume/scheme/model/sources.h>

namespace viscoflume::internal {

template <int dim>
Sources<dim>::Sources(std::optional<Forcing<dim>> the_rate, std::vector<Inlet> the_inlets)
    : rate(std::move(the_rate)), inlets(std::move(the_inlets)) {}

template <int dim>
void Sources<dim>::attach(const Grid<dim> &the_grid, std::vector<double> beds, const Ranks &ranks) {
  grid = &the_grid;
  values.assign(grid->first_ghost + 1, 0); // never empty
  revision.reset();
  least_width_squared = std::numeric_limits<double>::max();
  for (const CellShape<dim> &shape : grid->cell_shapes)
    least_width_squared =
        std::min(least_width_squared, power(shape.outline.plan_size(), 2.0 / dim));
  std::vector<Point<dim>> places;
  places.reserve(inlets.size());
  for (const Inlet &inlet : inlets)
    places.push_back(inlet.point);
  inlet_cells = Located<dim>(places, *grid, ranks);

  ranks.together([&] {
    if (rate)
      rate->attach(*grid, std::move(beds));
    for (std::size_t i = 0; i < inlets.size(); ++i) {
      if (inlet_cells.n_cells[i] == 0)
        inlets[i].discharge.function().refuse_at(
            {places[i]}, "The point at " + describe(places[i]) +
                             " is outside the domain, or where the bed has no data.");
      inlets[i].discharge.attach({{places[i], places[i]}});
    }
  });
  reached.clear();
  for (Index cell = 0; rate && cell < grid->n_owned; ++cell)
    if (rate->acts_on(cell))
      reached.push_back(cell);
  for (const auto &[inlet, cell] : inlet_cells.contacts)
    reached.push_back(cell);
}

template <int dim>
bool Sources<dim>::may_fill(Index cell) {
  return rate && rate->acts_on(cell) &&
         (rate->function().varies_in_time() || rate->means({0, 0})[cell] > 0);
}

template <int dim>
const double *Sources<dim>::rates(const Span &span) {
  const double *const spread = rate ? rate->means(span).data() : nullptr;
  std::uint64_t latest = rate ? rate->revision() : 0;
  for (Inlet &inlet : inlets) {
    inlet.discharge.means(span);
    latest += inlet.discharge.revision();
  }
  if (std::exchange(revision, latest) == latest)
    return values.data();

  for (const Index cell : reached)
    values[cell] = spread != nullptr ? spread[cell] : 0;
  for (const auto &[inlet, cell] : inlet_cells.contacts)
    values[cell] += inlets[inlet].discharge.means(span)[0] / inlet_cells.n_cells[inlet] *
                    grid->inverse_size[cell];
  steepest_rate = 0;
  for (const Index cell : reached)
    steepest_rate =
        std::max(steepest_rate,
                 values[cell] * (dim == 1 ? 1 / power(grid->shape(cell).outline.plan_size(), 2)
                                          : grid->inverse_size[cell]));
  return values.data();
}

template <int dim>
double Sources<dim>::steepest(const Span &span) {
  rates(span);
  return steepest_rate;
}

template <int dim>
double Sources<dim>::steepest_at_most(const Span &span) {
  const double of_rate = rate ? positive_part(rate->upper_bound(span)) : 0;
  if (!std::isfinite(of_rate))
    return steepest(span);
  double bound = of_rate / least_width_squared;
  for (const auto &[inlet, cell] : inlet_cells.contacts)
    bound += positive_part(inlets[inlet].discharge.means(span)[0]) * grid->inverse_size[cell] /
             least_width_squared;
  return bound;
}

template <int dim>
void Sources<dim>::check_tables(const Span &span) const {
  if (rate)
    rate->check_tables(span);
  for (const Inlet &inlet : inlets)
    inlet.discharge.check_tables(span);
}

template <int dim>
std::vector<Segment<dim>> Sources<dim>::points() const {
  std::vector<Segment<dim>> result;
  result.reserve(inlets.size());
  for (const Inlet &inlet : inlets)
    result.push_back({inlet.point, inlet.point});
  return result;
}

template class Sources<1>;
template class Sources<2>;

} // namespace viscoflume::internal
