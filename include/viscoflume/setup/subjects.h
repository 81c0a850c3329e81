#pragma once

// The parts of a Problem's constructor. Each has the file of its subject.

#include <viscoflume/parameters/formula.h>
#include <viscoflume/setup/problem.h>
#include <viscoflume/setup/terrain.h>

namespace viscoflume::internal {

/// `survey` is needed for Mesh/From bed alone.
template <int dim>
Domain<dim> read_domain(const Settings &settings, const std::optional<Domain<dim>> &supplied,
                        const Ranks &ranks, const Survey<dim> *survey = nullptr);

/// Bed/File, as far as a domain needs it; without one, whole.
template <int dim>
std::shared_ptr<const Survey<dim>> read_survey(const Source &file, const Domain<dim> *domain,
                                               Geography &geography, const Ranks &ranks);

/// Reads the files of `Data` into the vocabulary.
template <int dim>
void read_data(const Source &source, Problem<dim> &problem, Vocabulary<dim> &vocabulary,
               const Ranks &ranks);

/// Sets the model's fluid and its law.
template <int dim>
void read_fluid(const Settings &settings, Model<dim> &model);

/// Sets the bed, and takes from the domain what has no data. `survey` may be null.
template <int dim>
void read_bed(const Settings &settings, const Vocabulary<dim> &vocabulary,
              const std::shared_ptr<const Survey<dim>> &survey, Problem<dim> &problem);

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

/// Sets the model's boundaries, and opens the inner curves of the domain that are no walls.
template <int dim>
void read_boundaries(const Settings &settings, const Vocabulary<dim> &vocabulary,
                     Problem<dim> &problem);

/// Null if there are none.
template <int dim>
std::shared_ptr<Sources<dim>> read_sources(const Settings &settings,
                                           const Vocabulary<dim> &vocabulary, double look);

template <int dim>
std::vector<Segment<dim>> read_sections(const Source &source);

} // namespace viscoflume::internal
