#pragma once

#include <viscoflume/mesh/ranks.h>
#include <viscoflume/physics/fluid_parameters.h>
#include <viscoflume/physics/friction_parameters.h>
#include <viscoflume/physics/implicit_law.h>
#include <viscoflume/physics/method.h>
#include <viscoflume/scheme/boundary.h>
#include <viscoflume/scheme/solution.h>

#include <memory>

namespace viscoflume::internal {

struct SchemeParameters {
  int order = 1;
  Formulation formulation = Formulation::conservative;
  WaveSpeeds wave_speeds = WaveSpeeds::guaranteed;
  double cfl_number = 0.9;
  bool relax_fronts = true;
  bool audit_energy = false;
  bool vectorise = true;
  bool skip_still_cells = true;
};

/// The equations, and all that drives them.
template <int dim>
struct Model {
  FluidParameters fluid;
  RelaxationLaw<dim> law; ///< null for FENE-P and Maxwell
  FrictionParameters friction;
  double slope_in_bed = 0;   ///< the uniform fall that the bed includes; it goes on past open ends
  double slope_as_force = 0; ///< the fall of a periodic channel, whose bed cannot include it
  std::vector<std::shared_ptr<Boundary<dim>>> boundaries; ///< by boundary id

  /// A cell's bed as users state and see it.
  double visible_bed(double bed, const Point<dim> &centre) const {
    return bed - slope_as_force * centre[0];
  }

  bool elastic() const { return fluid.elastic_modulus > 0; }
  int n_fields() const { return elastic() ? State<dim>::n_components : 1 + dim; }
};

/// All that a step takes from earlier ones, besides the solution.
struct SchemeMemory {
  double greatest_depth = 0;
  double rate = 0;         ///< 1/(largest safe step) in the last step; 0 on a new mesh
  double fastest_wave = 0; ///< since the mesh last changed

  double dry_depth() const { return dry_fraction * greatest_depth; }
};

struct StepRequest {
  double time;
  double next_stop; ///< a time that must be hit exactly
  double end_time;
  double fixed_step; ///< 0 follows the CFL number

  double end_of(double dt) const { return dt == next_stop - time ? next_stop : time + dt; }
};

template <int dim>
struct StepReport {
  double dt = 0;
  double time = 0;              ///< at the end of the step
  double boundary_inflow = 0;   ///< the net volume that came in
  double first_order_cells = 0; ///< moving cells that a second-order step took at first order
  double front_energy = 0;      ///< the free energy that the relaxation of fronts took
  int repeats = 0;
  double energy_residual = 0; ///< the audit's worst, relative to the cell's energy
  Point<dim> worst_cell;
};

template <int dim>
struct Totals {
  double mass = 0, free_energy = 0;
  Vector<dim> momentum;
};

/// The finite-volume scheme. Every member is collective.
template <int dim>
class Scheme {
public:
  virtual ~Scheme() = default;

  /// Prepares to advance a solution. To be called again whenever anything else changes either.
  virtual void attach(const Grid<dim> &grid, Solution<dim> &solution) = 0;

  /// Takes one step. Throws RunError, and leaves the solution as it was, if that is impossible.
  virtual StepReport<dim> advance(const StepRequest &request, SchemeMemory &memory) = 0;

  virtual Totals<dim> totals() const = 0;

  /// Where the cell lies that limited the last step.
  virtual std::string tightest_cell() const = 0;
};

template <int dim>
std::unique_ptr<Scheme<dim>> make_scheme(const Model<dim> &model,
                                         const SchemeParameters &parameters, const Ranks &ranks);

} // namespace viscoflume::internal
