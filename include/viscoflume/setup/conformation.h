#pragma once

#include <viscoflume/parameters/formula.h>
#include <viscoflume/parameters/settings.h>

#include <optional>

namespace viscoflume::internal {

/// One formula for each component of a Sheared σ, or none where it is left at equilibrium.
template <int dim>
using SigmaFormulas =
    std::array<std::optional<Formula<dim>>, Conformation<dim>::n_components + dim>;

/// The text for component i of σ.
template <int dim>
const Source &sigma_source(const Settings::SigmaTexts &texts, int i) {
  return texts[dim == 1 && i > 0 ? i + 2 : i];
}

/// The function that evaluates the formulas, and refuses an inadmissible σ. Empty if all are.
template <int dim>
std::function<Conformation<dim>(const Point<dim> &, double time)>
conformation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &fluid);

/// The same for the correlation of its shear components.
template <int dim>
std::function<Vector<dim>(const Point<dim> &, double time)>
correlation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &fluid);

} // namespace viscoflume::internal
