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
std::shared_ptr<const Survey<dim>> read_survey(const Settings &settings, const Domain<dim> *domain,
                                               Problem<dim> &problem, const Ranks &ranks);

/// Reads the files of `Data` into the vocabulary.
template <int dim>
void read_data(const Settings &settings, Problem<dim> &problem, Vocabulary<dim> &vocabulary,
               const Ranks &ranks);

/// Makes the tables of dates count from t = 0, and returns what that is.
std::string align_dates(const Source &start_date,
                        std::vector<std::pair<std::string, TableFile>> &tables,
                        std::vector<std::string> &warnings);

/// Of data that no formula has used, and of dates that one has scaled.
template <int dim>
void warn_of_data(const Vocabulary<dim> &vocabulary, std::vector<std::string> &warnings);

/// Sets the model's fluid and its laws.
template <int dim>
void read_fluid(const Settings &settings, const Vocabulary<dim> &vocabulary, Model<dim> &model);

/// Fluid/Flow curve, over the density: the yield stress, and the polygon or null.
template <int dim>
std::pair<double, std::shared_ptr<const FlowPolygon>>
read_flow_curve(const Settings &settings, const Vocabulary<dim> &vocabulary);

/// One for each direction, or none.
template <int dim>
std::vector<Forcing<dim>> read_acceleration(const Settings &settings,
                                            const Vocabulary<dim> &vocabulary, double look);

/// Sets the model's layers and its solvent. It must have its fluid, and any law of the program.
template <int dim>
void read_layers(const Settings &settings, Model<dim> &model);

/// With the z of a layer, if there are several.
template <int dim>
Vocabulary<dim> at_height(Vocabulary<dim> vocabulary, const Settings &settings,
                          const Layering &layering, int layer);

/// Of entries that are allowed, and yet unlikely to be meant. The friction must have been read.
template <int dim>
void warn_of_fluid(const Settings &settings, const Model<dim> &model,
                   std::vector<std::string> &warnings);

/// Sets the bed, and takes from the domain what has no data. `survey` may be null.
template <int dim>
void read_bed(const Settings &settings, const Vocabulary<dim> &vocabulary,
              const std::shared_ptr<const Survey<dim>> &survey, unsigned rim_level,
              Problem<dim> &problem);

/// Brings the levels of lines into the bed's unit and datum, and bridges vertices that have none.
void settle_levels(const std::string &file, FeatureFile &lines, Problem<2> &problem);

/// Raises the bed along its crests, and keeps the mesh fine there.
void read_crests(const Source &source, Problem<2> &problem, const Ranks &ranks);

/// Of releases and sources that lie in part where the bed has no data, or beyond the mesh.
/// `unclipped` is the domain as it was before the bed was read.
void warn_of_lost_volume(const Settings &settings, const Vocabulary<2> &vocabulary,
                         const Domain<2> &unclipped, const Raster *bed, Problem<2> &problem,
                         const Ranks &ranks);

template <int dim>
InitialState<dim> read_initial_state(const Settings &settings, const Vocabulary<dim> &vocabulary,
                                     const Model<dim> &model, const Domain<dim> &domain);

/// A program's own initial state, which refuses what is not admissible.
template <int dim>
InitialState<dim> checked(const std::function<State<dim>(const Point<dim> &)> &supplied,
                          const Model<dim> &model);

/// Those of all processes, a program's own among them. The fluid and its layers must be known.
template <int dim>
void declare_fields(const std::vector<std::shared_ptr<Process<dim>>> &processes, Model<dim> &model);

/// Sets the model's law of friction and its coefficient.
template <int dim>
void read_friction(const Settings &settings, const Vocabulary<dim> &vocabulary, Model<dim> &model);

/// Sets the model's boundaries and the domain's regions, and opens the inner curves of the domain
/// that are no walls.
template <int dim>
void read_boundaries(const Settings &settings, const Vocabulary<dim> &vocabulary,
                     Problem<dim> &problem);

/// Null if there are none.
template <int dim>
std::shared_ptr<Sources<dim>> read_sources(const Settings &settings,
                                           const Vocabulary<dim> &vocabulary, double look);

template <int dim>
std::vector<Gauge<dim>> read_gauges(const Settings &settings, Geography &geography,
                                    const Ranks &ranks);

template <int dim>
std::vector<Segment<dim>> read_sections(const Source &source);

} // namespace viscoflume::internal
