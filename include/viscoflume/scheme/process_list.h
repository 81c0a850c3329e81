#pragma once

#include <viscoflume/scheme/checks/audit.h>
#include <viscoflume/scheme/processes/accelerating.h>
#include <viscoflume/scheme/processes/boundary_faces.h>
#include <viscoflume/scheme/processes/carrying.h>
#include <viscoflume/scheme/processes/columns/coupling.h>
#include <viscoflume/scheme/processes/friction/friction_at_faces.h>
#include <viscoflume/scheme/processes/friction/friction_in_cells.h>
#include <viscoflume/scheme/processes/fronts.h>
#include <viscoflume/scheme/processes/own_rates.h>
#include <viscoflume/scheme/processes/polymer/polymer.h>
#include <viscoflume/scheme/processes/relaxing.h>
#include <viscoflume/scheme/processes/rings.h>
#include <viscoflume/scheme/processes/shaking.h>
#include <viscoflume/scheme/processes/shocks/shocks.h>
#include <viscoflume/scheme/processes/steep/steep_bed.h>
#include <viscoflume/scheme/processes/supplying.h>
#include <viscoflume/scheme/processes/surface_tension/surface_tension.h>
#include <viscoflume/scheme/stages/faces.h>

namespace viscoflume::internal {

template <typename Number, typename Ground, typename Solver>
auto face_solver(const Physics<Solver> &physics) {
  return physics.order == 1 ? solve_faces<Number, 1, Ground, Solver>
                            : solve_faces<Number, 2, Ground, Solver>;
}

/// The processes of a model, in the order in which they act. This is the one place that names them.
/// Collective.
template <typename Number, typename Solver>
Processes<Solver> make_processes(const Physics<Solver> &physics, Stack<Solver::dim> &layers) {
  const auto &model = layers.model;
  const SchemeParameters &parameters = layers.parameters;
  const bool has_friction = physics.friction.any();
  Processes<Solver> processes;
  processes.solve_faces = has_friction     ? face_solver<Number, RoughGround>(physics)
                          : layers.has_bed ? face_solver<Number, UnevenGround>(physics)
                                           : face_solver<Number, LevelGround>(physics);
  auto &list = processes.list;

  list.push_back(make_boundary_faces(physics, layers));
  if (model.surface_tension > 0)
    list.push_back(std::make_unique<SurfaceTension<Solver>>(physics, layers));
  if (!model.acceleration.empty())
    list.push_back(std::make_unique<Shaking<Solver>>(physics, layers));
  if (layers.has_bed || has_friction)
    list.push_back(std::make_unique<ThinFilms<Solver, Number>>(physics, layers));
  if (has_friction)
    list.push_back(std::make_unique<FrictionAtFaces<Solver, Number>>(physics, layers));
  if constexpr (Solver::elastic)
    if (parameters.formulation == Formulation::conservative)
      list.push_back(std::make_unique<Shocks<Solver, Number>>(physics, layers));
  if constexpr (Solver::elastic)
    add_polymer_transport(physics, layers, processes);
  if constexpr (Solver::dim == 1)
    if (model.in_rings)
      list.push_back(std::make_unique<Rings<Solver>>(physics, layers));
  if (model.sources || !model.own_processes.empty())
    list.push_back(std::make_unique<Supplying<Solver, Number>>(physics, layers));
  if constexpr (Solver::elastic)
    if (physics.relaxation.acts() || (!model.has_layers() && !model.modes.empty()))
      list.push_back(layers.back().solution.fields.of_polymer().empty()
                         ? std::make_unique<Relaxing<Solver, Number>>(physics, layers)
                         : make_mode_relaxing(physics, layers));
  if (!layers.back().solution.fields.carried().empty())
    list.push_back(std::make_unique<Carrying<Solver, Number>>(physics, layers));
  if (!model.own_fields.tracers.empty() && parameters.order == 2)
    list.push_back(std::make_unique<TracerSlopes<Solver, Number>>(physics, layers));
  if (model.has_layers() || model.diffuses())
    add_couplings(physics, layers, processes);
  if (!model.own_processes.empty())
    list.push_back(std::make_unique<OwnRates<Solver, Number>>(physics, layers));
  if (layers.needs.forces || physics.downhill[0] != 0)
    list.push_back(std::make_unique<Accelerating<Solver, Number>>(physics, layers));
  if (model.steep)
    list.push_back(std::make_unique<SteepBed<Solver, Number>>(physics, layers));
  if (has_friction && !layers.needs.coupling)
    list.push_back(std::make_unique<FrictionInCells<Solver, Number>>(physics, layers));
  if (parameters.audit_energy)
    list.push_back(std::make_unique<Audit<Solver, Number>>(physics, layers));
  if constexpr (Solver::elastic)
    if (parameters.relax_fronts && !model.has_layers())
      list.push_back(std::make_unique<Fronts<Solver, Number>>(physics, layers));
  return processes;
}

} // namespace viscoflume::internal
