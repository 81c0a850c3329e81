#pragma once

#include <viscoflume/mesh/blocks.h>
#include <viscoflume/parameters/settings.h>
#include <viscoflume/scheme/data/projection.h>
#include <viscoflume/setup/geography.h>

namespace viscoflume::internal {

/// What a program supplies in place of parameters. Each part may be empty.
template <int dim>
struct Extensions {
  std::optional<Domain<dim>> domain{};
  std::function<State<dim>(const Point<dim> &)> initial_state{};
  RelaxationLaw<dim> law{};
  std::function<unsigned(Index cell, unsigned suggested)> refinement_indicator{};
  std::function<void()> observer{};
  /// The program may ask for deal.II's cells. So each is a leaf, and only remeshing moves them.
  bool shows_cells = false;
};

/// The settings turned into geometry and functions, and checked against each other.
template <int dim>
struct Problem {
  /// Reads the files that the settings name. Collective; throws InputError.
  Problem(const Settings &settings, const Extensions<dim> &extensions, const Ranks &ranks);

  Domain<dim> domain;
  Blocks<dim> blocks;
  Model<dim> model;
  Bed<dim> bed;
  InitialState<dim> initial;
  AdaptivityRules<dim> adaptivity;
  std::vector<Segment<dim>> sections;
  SchemeParameters scheme;
  Geography geography;
};

} // namespace viscoflume::internal
