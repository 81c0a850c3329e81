#pragma once

#include <viscoflume/output/checkpoint.h>
#include <viscoflume/setup/problem.h>

namespace viscoflume::internal {

/// The mesh, fluid and bed of a problem, as a checkpoint records them. This text is part of the
/// checkpoint format: an entry may be added, but none may change.
template <int dim>
Identity identity_of(const Problem<dim> &problem, const Settings &settings, const Ranks &ranks);

/// Throws InputError, with the lines to add, if the case meant something else to the release that
/// wrote the checkpoint.
void check_defaults(const Checkpoint &checkpoint, const Settings &settings);

/// Throws InputError if the checkpoint has another.
void check_identity(const Checkpoint &checkpoint, const Identity &identity);

/// A checkpoint carries its own bed, so a changed one would be ignored. Compares that of every
/// cell, and throws InputError. Format 1 took other means over a cell, and so gets a warning at
/// most. Collective.
template <int dim>
std::optional<std::string> check_bed(const Checkpoint &checkpoint, const Moment<dim> &restored,
                                     BedPyramid<dim> &beds);

} // namespace viscoflume::internal
