#pragma once

// The parts of a Problem's constructor. Each has the file of its subject.

#include <viscoflume/parameters/formula.h>
#include <viscoflume/setup/problem.h>

namespace viscoflume::internal {

template <int dim>
Domain<dim> read_domain(const Settings &settings, const std::optional<Domain<dim>> &supplied,
                        const Ranks &ranks);

/// Reads the files of `Data` into the vocabulary.
template <int dim>
void read_data(const Source &source, Vocabulary<dim> &vocabulary, const Ranks &ranks);

/// Sets the model's fluid and its law.
template <int dim>
void read_fluid(const Settings &settings, Model<dim> &model);

template <int dim>
Bed<dim> read_bed(const Settings &settings, const Vocabulary<dim> &vocabulary,
                  const Domain<dim> &domain, double slope, const Ranks &ranks);

template <int dim>
InitialState<dim> read_initial_state(const Settings &settings, const Vocabulary<dim> &vocabulary,
                                     const Model<dim> &model);

/// A program's own initial state, which refuses what is not admissible.
template <int dim>
InitialState<dim> checked(const std::function<State<dim>(const Point<dim> &)> &supplied,
                          const Model<dim> &model);

/// Sets the model's law of friction and its coefficient.
template <int dim>
void read_friction(const Settings &settings, const Vocabulary<dim> &vocabulary, Model<dim> &model);

/// One for each boundary id. The problem has all else but its sources.
template <int dim>
std::vector<std::shared_ptr<Boundary<dim>>> read_boundaries(const Settings &settings,
                                                            const Vocabulary<dim> &vocabulary,
                                                            const Problem<dim> &problem);

/// Null if there are none.
template <int dim>
std::shared_ptr<Sources<dim>> read_sources(const Settings &settings,
                                           const Vocabulary<dim> &vocabulary, double look);

template <int dim>
std::vector<Segment<dim>> read_sections(const Source &source);

} // namespace viscoflume::internal
