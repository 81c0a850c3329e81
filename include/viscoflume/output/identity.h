#pragma once

#include <viscoflume/output/checkpoint.h>
#include <viscoflume/setup/problem.h>

namespace viscoflume::internal {

/// The mesh, fluid and bed of a problem, as a checkpoint records them. This text is part of the
/// checkpoint format: an entry may be added, but none may change.
template <int dim>
Identity identity_of(const Problem<dim> &problem, const Settings &settings);

} // namespace viscoflume::internal
