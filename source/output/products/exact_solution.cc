#include <viscoflume/output/product.h>
#include <viscoflume/physics/exact_riemann.h>
#include <viscoflume/physics/state_text.h>

#include <numeric>

namespace viscoflume::internal {

namespace {

/// The exact solution of a run that is a Riemann problem without source.
class ExactComparison {
public:
  /// Finds the two states and the jump in the initial state. Refuses `request` if it is no such
  /// run.
  ExactComparison(const Problem<1> &problem, const Source &request);

  /// The exact cell means, on the run's grid at its time.
  Solution<1> solution(const Moment<1> &moment) const;

  /// Collective.
  std::vector<ErrorNorms> errors(const Moment<1> &moment) const;

private:
  double jump_position = 0;
  std::optional<ExactRiemann> riemann;
};

ExactComparison::ExactComparison(const Problem<1> &problem, const Source &request) {
  const Model<1> &model = problem.model;
  if (std::ranges::any_of(model.shear_law().of_modes(), [](const ShearLaw &mode) {
        return std::isfinite(mode.polymer.relaxation_time);
      }))
    request.refuse("It needs a fluid without relaxation: set Fluid/Relaxation time = inf.");
  if (!problem.bed.level || model.friction.any() || model.sources || !model.own_processes.empty())
    request.refuse("It needs a flat bed without friction, sources or processes.");
  if (model.solvent > 0 || model.surface_tension > 0)
    request.refuse("It needs a fluid without a solvent and without surface tension.");
  if (model.in_rings || !model.acceleration.empty())
    request.refuse("It needs a straight channel at rest.");
  if (problem.domain.periodic[0] ||
      std::any_of(model.boundaries.begin(), model.boundaries.end(),
                  [](const auto &end) { return end->beyond() != Boundary<1>::Beyond::copy; }))
    request.refuse("It needs open ends.");

  const Box<1> bounds = problem.domain.bounds();
  const auto x_at = [&](double fraction) {
    return std::lerp(bounds.lower[0], bounds.upper[0], fraction);
  };
  const auto state_at = [&](double x) {
    return problem.initial.at({{x}}, problem.bed.height({{x}}));
  };
  const auto same = [](const State<1> &a, const State<1> &b) {
    return a.h == b.h && a.u == b.u && a.sigma.xx == b.sigma.xx && a.sigma.zz == b.sigma.zz;
  };
  double low = x_at(1e-9), high = x_at(1 - 1e-9);
  const State<1> left = state_at(low), right = state_at(high);
  for (int halving = 0; halving < 80; ++halving) {
    const double middle = std::midpoint(low, high);
    (same(state_at(middle), left) ? low : high) = middle;
  }
  jump_position = high;

  constexpr int n_samples = 10007;
  for (int i = 0; i < n_samples; ++i)
    if (const double x = x_at((i + 0.3) / n_samples); !same(state_at(x), x < high ? left : right))
      request.refuse("It needs an initial state of two constant parts; this has a third at x = " +
                     rounded(x) + ".");
  try {
    riemann.emplace(model.fluid, left, right);
  } catch (const InputError &error) {
    request.refuse(std::string("Not here: ") + error.what() + ".");
  }
}

Solution<1> ExactComparison::solution(const Moment<1> &moment) const {
  Solution<1> exact = moment.solution;
  const double time = std::max(moment.progress.time, 1e-100); // x/t at t = 0 is the jump itself
  for (Index cell = 0; cell < moment.grid.n_owned; ++cell) {
    const double x = moment.grid.centre(cell)[0] - jump_position, half = moment.grid.size(cell) / 2;
    CellValues<1> values = exact.at(cell);
    values.state = riemann->mean((x - half) / time, (x + half) / time);
    exact.set(cell, values);
  }
  return exact;
}

std::vector<ErrorNorms> ExactComparison::errors(const Moment<1> &moment) const {
  const Solution<1> exact = solution(moment);
  std::vector<ErrorNorms> norms;
  for (const StoredField &field : exact.fields.of_state()) {
    const int i = field.column;
    double l1 = 0, squares = 0, largest = 0;
    for (Index cell = 0; cell < moment.grid.n_owned; ++cell) {
      const double error = std::abs(moment.solution.state[i][cell] - exact.state[i][cell]);
      l1 += moment.grid.size(cell) * error;
      squares += moment.grid.size(cell) * error * error;
      largest = std::max(largest, error);
    }
    const Ranks &ranks = moment.ranks;
    norms.push_back({field.name, ranks.sum(l1), std::sqrt(ranks.sum(squares)), ranks.max(largest)});
  }
  return norms;
}

template <int dim>
class ExactSolution final : public Product<dim> {
public:
  explicit ExactSolution(const typename Product<dim>::Context &the_context) : context(the_context) {
    if constexpr (dim == 1)
      if (const Given<bool> &wanted = context.settings.output.exact_solution; wanted.value)
        exact.emplace(context.problem, wanted.source);
  }

  void plan(const OutputPosition & /*position*/, FilePlan &files) const override {
    files.write_if(exact.has_value(), "exact-#.csv");
  }

  void snapshot(const Moment<dim> &moment, std::size_t number) override {
    if constexpr (dim == 1)
      if (exact)
        context.deliver(snapshot_name("exact", number, ""),
                        sheet_of<1>({moment.grid, exact->solution(moment), moment.model,
                                     moment.progress, moment.ranks}),
                        context.writes_files);
  }

  void close(const Moment<dim> &moment, Summary &summary) override {
    if constexpr (dim == 1)
      if (exact)
        summary.errors = exact->errors(moment);
  }

private:
  const typename Product<dim>::Context &context;
  std::optional<ExactComparison> exact;
};

} // namespace

template <int dim>
ProductPointer<dim> make_exact_solution(const typename Product<dim>::Context &context) {
  return std::make_unique<ExactSolution<dim>>(context);
}

template ProductPointer<1> make_exact_solution<1>(const Product<1>::Context &);
template ProductPointer<2> make_exact_solution<2>(const Product<2>::Context &);

} // namespace viscoflume::internal
