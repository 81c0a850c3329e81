#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/physics/friction.h>
#include <viscoflume/physics/implicit_law.h>
#include <viscoflume/physics/laws.h>
#include <viscoflume/scheme/boundaries/boundary.h>
#include <viscoflume/scheme/data/sources.h>

namespace viscoflume::internal {

/// The equations, and all that drives them.
template <int dim>
struct Model {
  FluidParameters fluid;
  ShippedLaw shipped_law;
  RelaxationLaw<dim> law; ///< a user's, or null

  FrictionLaws friction;
  FunctionPointer<dim> friction_coefficient, coulomb_coefficient;

  double slope_in_bed = 0;   ///< the uniform fall that the bed includes
  double slope_as_force = 0; ///< the fall of a periodic channel, whose bed cannot include it

  std::vector<std::shared_ptr<Boundary<dim>>> boundaries; ///< by id; several may share one
  std::shared_ptr<Sources<dim>> sources;                  ///< may be null
  double look = 0;                                        ///< see Forcing

  /// A cell's bed as users state and see it.
  double visible_bed(double bed, const Point<dim> &centre) const {
    return bed - slope_as_force * centre[0];
  }

  bool elastic() const { return fluid.elastic_modulus > 0; }
  FieldTable<dim> fields() const { return {elastic(), Fluid<dim>(fluid).sigma_equilibrium}; }

  /// The owned cells that data can ever disturb. The sources must be attached.
  std::vector<Index> forced_cells(const Grid<dim> &grid) const {
    std::vector<Index> cells = sources ? sources->cells() : std::vector<Index>();
    for (const BoundaryFace<dim> &face : grid.boundary_faces)
      if (boundaries[face.id]->forced())
        cells.push_back(face.cell);
    return cells;
  }

  /// Calls visit(boundary) once for each.
  template <typename Visit>
  void for_boundaries(const Visit &visit) const {
    for (auto boundary = boundaries.begin(); boundary != boundaries.end(); ++boundary)
      if (std::find(boundaries.begin(), boundary, *boundary) == boundary)
        visit(**boundary);
  }

  bool has_unsteady_boundary() const {
    return std::any_of(boundaries.begin(), boundaries.end(),
                       [](const auto &boundary) { return boundary->varies_in_time(); });
  }
};

} // namespace viscoflume::internal
