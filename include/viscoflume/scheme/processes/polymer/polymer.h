#pragma once

#include <viscoflume/scheme/stages/process.h>

namespace viscoflume::internal {

// The processes of a polymer that its State does not tell in full: one of several modes, or one in
// rings. They are the same for all lanes, and are compiled once.

/// Adds those that move its further fields with the fluid, if it has any.
template <typename Solver>
void add_polymer_transport(const Physics<Solver> &physics, Stack<Solver::dim> &layers,
                           Processes<Solver> &processes);

/// Relaxes it in one layer.
template <typename Solver>
std::unique_ptr<StepProcess<Solver>> make_mode_relaxing(const Physics<Solver> &physics,
                                                        Stack<Solver::dim> &layers);

} // namespace viscoflume::internal
