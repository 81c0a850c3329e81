#pragma once

#include <viscoflume/scheme/model/model.h>
#include <viscoflume/scheme/traversal/activity.h>
#include <viscoflume/scheme/traversal/exchange.h>

namespace viscoflume::internal {

/// The pressure of surface tension, as the height by which the bed seems to lie higher:
///
///     Π(h) − l² div(∇η/√(1 + |∇η|²)),      l² = γ/(ρ g).
///
/// On dry ground the surface η is the bed. Π is that of Wetting. Both fade out before a
/// boundary that is no wall, which so meets the waves that it is made for. Ripples that run up a
/// fast stream shorten there and die; at an abrupt end they would come back stronger. Every member
/// is collective.
template <int dim>
class Capillarity {
public:
  /// Its arguments must outlive it. The bed must be known in all slots.
  Capillarity(const Model<dim> &model, const Grid<dim> &grid, const Ranks &ranks,
              const double *bed);

  /// Finds the felt bed of some cells and of their faces, for the given depths.
  void follow(const double *depth, Runs cells, Runs faces);

  /// The same for the depths that a discharge h u will have left after a short time.
  void follow_ahead(const double *depth, const Fields &discharge, double time, Runs cells,
                    Runs faces);

  /// Of this rank's surface and its wetting, beyond that of dry ground.
  double energy(const Fields &state);

  /// Throws InputError if most of the mesh lies at such a boundary, or if Π acts on most of the
  /// fluid and not on its edges alone.
  void check_start(const double *depth) const;

  const double *felt_bed() const { return felt[0]; }

  /// The speed of the shortest wave in each cell, over that of a long one.
  const double *haste() const { return hastes[0]; }

private:
  void find_rim();
  void find_hastes();

  /// Fills the `surface` and its gradients, for depths or for dry ground.
  void survey(const double *depth, Runs cells);

  /// Of the surface, on some faces.
  template <typename Faces>
  auto gradient_on(const Faces &faces) const;

  /// What the area of the surveyed surface exceeds its plan by.
  double excess_area() const;

  const Model<dim> &model;
  const Grid<dim> &grid;
  const Ranks &ranks;
  const double *const bed;
  const Exchange links;        ///< lays out the arrays of faces
  const double length_squared; ///< l²
  const Wetting wetting;
  double dry_area = 0; ///< the excess_area() of the bed
  Fields surface, gradients, felt, hastes;
  Fields coming;    ///< the depths of follow_ahead()
  Fields inside;    ///< from 0 at such a boundary to 1
  Fields bed_areas; ///< per area of the plan
  Fields pulls;     ///< of faces: |face| times the sine of the surface's slope across them
};

} // namespace viscoflume::internal
