#include <viscoflume/scheme/step_length.h>

namespace viscoflume::internal {

namespace {

/// The longest part of a span in which no wave that the data will start can cross a cell. Without
/// it, dry ground would take one step over a whole flood.
template <int dim>
double foreseeable_step(const Model<dim> &model, const Span &span) {
  const int n = n_looks(span, model.look);
  for (int look = 0; look < n; ++look) {
    const Span piece = {span.start + span.length * look / n, span.length / n};
    const double ahead = span.length * (look + 1) / n;
    double rate =
        model.sources ? std::sqrt(model.fluid.gravity * model.sources->steepest(piece) * ahead) : 0;
    model.for_boundaries([&](Boundary<dim> &boundary) {
      if (n > 1 && boundary.varies_in_time()) // of a single look, the faces will tell
        rate = std::max(rate, boundary.rate_ahead(piece));
    });
    if (ahead * rate > 1)
      return std::max(span.length * look / n, 1 / rate);
  }
  return span.length;
}

} // namespace

template <int dim>
double step_length(const StepRequest &request, double cfl_number, double rate,
                   const Model<dim> &model, const Ranks &ranks) {
  const double remaining = request.next_stop - request.time;
  if (request.fixed_step > 0) // the sum of fixed steps carries rounding
    return remaining < (1 + 1e-6) * request.fixed_step ? remaining : request.fixed_step;

  // At the very limit, rounding alone could make a depth negative.
  double dt = std::min(remaining, std::min(cfl_number, 1 - 1e-10) / (rate + tiny));
  if (model.sources || model.has_unsteady_boundary()) {
    ranks.together([&] { dt = foreseeable_step(model, {request.time, dt}); });
    dt = -ranks.max(-dt);
  }
  // Two even steps, not a long one and a sliver.
  return dt < remaining && remaining < 2 * dt ? remaining / 2 : dt;
}

template double step_length(const StepRequest &, double, double, const Model<1> &, const Ranks &);
template double step_length(const StepRequest &, double, double, const Model<2> &, const Ranks &);

} // namespace viscoflume::internal
