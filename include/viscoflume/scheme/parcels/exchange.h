#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/numerics/lanes.h>

namespace viscoflume::internal {

/// The volume per time that each face passes, and for each cell the list of its faces.
///
/// A cell's links follow the order of the faces, and so do not depend on the partition. Those that
/// it has no use for pass nothing.
class Exchange {
public:
  /// What comes into some cells through one link of each.
  template <typename Number>
  struct Inflow {
    Number rate;
    std::array<Index, n_lanes<Number>> from; ///< the slots across the faces
  };

  Exchange() = default;

  /// Without `with_links`, it knows no cell's faces.
  template <int dim>
  Exchange(const Grid<dim> &grid, bool with_links);

  /// One for each side, and one more for each side with finer neighbours that any cell has.
  std::size_t n_links() const { return links.size(); }

  template <typename Number, int dim>
  Inflow<Number> inflow(const Grid<dim> &grid, std::size_t link, Index first_cell) const {
    const Index *const entries = &links[link][first_cell];
    Inflow<Number> result;
    if (const Index face = entries[0] / 2;
        in_progression<Number>(entries, 2) && face + n_lanes<Number> <= n_faces) [[likely]] {
      const bool is_left = entries[0] % 2 == 0;
      result.rate = (is_left ? 1.0 : -1.0) * load<Number>(&values[face]);
      std::copy_n(&(is_left ? grid.right : grid.left)[face], n_lanes<Number>, result.from.begin());
      return result;
    }
    result.rate = from_lanes<Number>([&](unsigned k) {
      const Index face = entries[k] / 2;
      const bool is_left = entries[k] % 2 == 0;
      result.from[k] = face < n_faces ? (is_left ? grid.right : grid.left)[face]
                                      : grid.first_outside + (face - n_faces);
      return is_left ? values[face] : -values[face];
    });
    return result;
  }

  const double *into_left() const { return values.data(); }
  const double *from_outside() const { return values.data() + n_faces; }
  double *into_left() { return values.data(); }
  double *from_outside() { return values.data() + n_faces; }

private:
  Index n_faces = 0;
  std::vector<double> values;            ///< of inner faces, of boundary faces, and a zero
  std::vector<std::vector<Index>> links; ///< twice the number of a value, plus 1 for a right cell
};

} // namespace viscoflume::internal
