#pragma once

#include <viscoflume/mesh/grid.h>

namespace viscoflume::internal {

/// The volume per time that each face passes, and for each cell the list of its faces.
///
/// A cell's links follow the order of the faces, and so do not depend on the partition. Those that
/// it has no use for lead to the cell itself, and pass nothing.
class Exchange {
public:
  struct Links {
    std::vector<Index> other; ///< the slot across the face
    std::vector<Index> entry; ///< in inflows(): what comes from there
  };

  Exchange() = default;

  template <int dim>
  explicit Exchange(const Grid<dim> &grid);

  /// One for each side, and one more for each side with finer neighbours that any cell has.
  std::vector<Links> links;

  const double *inflows() const { return values.data(); }
  const double *into_left() const { return values.data(); }
  const double *from_outside() const { return values.data() + 2 * n_faces; }
  double *into_left() { return values.data(); }
  double *into_right() { return values.data() + n_faces; }
  double *from_outside() { return values.data() + 2 * n_faces; }

private:
  std::size_t n_faces = 0;
  std::vector<double> values;
};

} // namespace viscoflume::internal
