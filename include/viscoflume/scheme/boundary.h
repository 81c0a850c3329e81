#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/scheme/face_side.h>

namespace viscoflume::internal {

/// One boundary face during a step. Its states are in the frame of the outward normal.
template <int dim>
struct Edge {
  using Side = FaceSide<dim, double>;

  const BoundaryFace<dim> &face;
  Point<dim> middle;
  double time;
  Side inside;
  double dry_depth;

  /// The volume per time and width that an outside would send in.
  std::function<double(const Side &outside)> influx;
};

/// A kind of boundary. To the scheme its faces are ordinary ones, with a state made up outside.
template <int dim>
class Boundary {
public:
  /// What the slopes of a boundary cell take to lie beyond it.
  enum class Beyond {
    mirror, ///< its mirror image
    copy,   ///< itself, on a bed that goes on
    trend   ///< the line from its inner neighbour. The flow there is forced, so it stays awake and
            ///< fine
  };

  virtual ~Boundary() = default;

  virtual Beyond beyond() const = 0;
  bool forced() const { return beyond() == Beyond::trend; }

  virtual FaceSide<dim, double> outside(const Edge<dim> &edge) const = 0;

  virtual bool varies_in_time() const { return false; }

  /// The depth that its data would bring to a dry cell. Throws InputError if they are bad.
  virtual double depth_ahead(const Point<dim> & /*middle*/, double /*time*/) const { return 0; }
};

} // namespace viscoflume::internal
