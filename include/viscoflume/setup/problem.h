#pragma once

#include <viscoflume/parameters/formula.h>
#include <viscoflume/parameters/settings.h>
#include <viscoflume/mesh/domain.h>
#include <viscoflume/scheme/projection.h>

namespace viscoflume::internal {

/// What a program supplies in place of parameters. Each part may be empty.
template <int dim>
struct Extensions {
  std::optional<Domain<dim>> domain;
  std::function<State<dim>(const Point<dim> &)> initial_state;
  RelaxationLaw<dim> law;
  std::function<unsigned(Index cell, unsigned suggested)> refinement_indicator;
  std::function<void()> observer;
};

/// The settings turned into geometry and functions, and checked against each other.
template <int dim>
struct Problem {
  /// Reads the files that the settings name. Collective; throws InputError.
  Problem(const Settings &settings, const Extensions<dim> &extensions, const Ranks &ranks);

  Domain<dim> domain;
  Model<dim> model;
  Bed<dim> bed;
  InitialState<dim> initial;
  AdaptivityRules<dim> adaptivity;
  std::vector<Point<dim>> gauges;
};

// The parts of that constructor, one for each subject.

template <int dim>
Domain<dim> read_domain(const Settings &settings, const std::optional<Domain<dim>> &supplied,
                        const Ranks &ranks);

template <int dim>
std::vector<BoundaryCondition<dim>>
read_boundaries(const Settings &settings, const Constants &constants, const Domain<dim> &domain,
                const FluidParameters &fluid);

/// One formula for each component of σ, or none where it is left at equilibrium.
template <int dim>
using SigmaFormulas = std::array<std::optional<Formula<dim>>, Conformation<dim>::n_components>;

/// The text for component i of σ. Refuses text for a component that the dimension lacks.
template <int dim>
const Source &sigma_source(const Settings &settings, const Settings::SigmaTexts &texts, int i);

/// The function that evaluates the formulas, and refuses an inadmissible σ. Empty if all are.
template <int dim>
std::function<Conformation<dim>(const Point<dim> &, double time)>
conformation_function(const SigmaFormulas<dim> &formulas, const FluidParameters &fluid);

} // namespace viscoflume::internal
