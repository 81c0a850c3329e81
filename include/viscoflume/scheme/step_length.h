#pragma once

#include <viscoflume/scheme/scheme.h>

namespace viscoflume::internal {

/// The next Δt, where 1/rate is the longest safe one. Collective.
template <int dim>
double step_length(const StepRequest &request, double cfl_number, double rate,
                   const Model<dim> &model, const Ranks &ranks);

} // namespace viscoflume::internal
