#include <viscoflume/numerics/number_text.h>
#include <viscoflume/output/exact_comparison.h>

#include <numeric>

namespace viscoflume::internal {

ExactComparison::ExactComparison(const Problem<1> &problem, const Source &request) {
  const Model<1> &model = problem.model;
  if (model.elastic() && !std::isinf(model.fluid.relaxation_time))
    request.refuse("It needs a fluid without relaxation: set Fluid/Relaxation time = inf.");
  if (!problem.bed.level || model.friction.law != FrictionLaw::none)
    request.refuse("It needs a flat bed without friction.");
  if (problem.domain.periodic[0] ||
      std::any_of(model.boundaries.begin(), model.boundaries.end(),
                  [](const auto &end) { return end.wall || end.forced(); }))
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
    const double x = moment.grid.centres[cell][0] - jump_position,
                 half = moment.grid.size(cell) / 2;
    CellValues<1> values = exact.at(cell);
    values.state = riemann->mean((x - half) / time, (x + half) / time);
    exact.set(cell, values);
  }
  return exact;
}

std::vector<ErrorNorms> ExactComparison::errors(const Moment<1> &moment) const {
  const Solution<1> exact = solution(moment);
  std::vector<ErrorNorms> norms;
  for (int i = 0; i < exact.n_fields(); ++i) {
    double l1 = 0, squares = 0, largest = 0;
    for (Index cell = 0; cell < moment.grid.n_owned; ++cell) {
      const double error = std::abs(moment.solution.state[i][cell] - exact.state[i][cell]);
      l1 += moment.grid.size(cell) * error;
      squares += moment.grid.size(cell) * error * error;
      largest = std::max(largest, error);
    }
    const Ranks &ranks = moment.ranks;
    norms.push_back(
        {field_name<1>(i), ranks.sum(l1), std::sqrt(ranks.sum(squares)), ranks.max(largest)});
  }
  return norms;
}

} // namespace viscoflume::internal
