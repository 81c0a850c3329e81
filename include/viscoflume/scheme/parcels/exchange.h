#pragma once

#include <viscoflume/mesh/grid.h>
#include <viscoflume/numerics/lanes.h>

namespace viscoflume::internal {

/// The volume per time that each face passes in a step, and so the parcels of which each cell's new
/// mass consists: one that came through each face, and one that stayed.
///
/// A cell's links to its faces follow the order of the faces, and so do not depend on the
/// partition. Those that it has no use for pass nothing.
class Exchange {
public:
  Exchange() = default;

  /// With no fields, it knows the volumes alone, and no parcels.
  template <int dim>
  Exchange(const Grid<dim> &grid, int n_fields);

  /// Calls visit(share, read) for each parcel that has come into the cells from `first` on, where
  /// read(column) gives a field of the `state` that it left. Its share of the new mass is its
  /// volume per time, times `per_mass`. Returns the share that stayed.
  template <typename Number, int dim, typename Visit>
  Number for_parcels(const Grid<dim> &grid, const Fields &state, Index first,
                     const Number &per_mass, const Visit &visit) const {
    Number stayed(1.0);
    for (const std::vector<Index> &link : links) {
      const auto take = [&](const Number &rate, const auto &read) {
        if (!any_of(rate > 0.0))
          return;
        const Number share = lesser(positive_part(Number(rate * per_mass)), stayed);
        visit(share, read);
        stayed -= share;
      };
      const Index *const entries = &link[first];
      if (const Index face = entries[0] / 2;
          in_progression<Number>(entries, 2) && face + n_lanes<Number> <= n_faces) [[likely]] {
        const bool is_left = entries[0] % 2 == 0;
        const Index *const across = &(is_left ? grid.right : grid.left)[face];
        prefetch_tables(entries, across, &values[face]);
        take((is_left ? 1.0 : -1.0) * load<Number>(&values[face]),
             [&](int column) { return Slots<Number>(across).read(state[column]); });
        continue;
      }
      const auto is_left = [&](unsigned k) { return entries[k] % 2 == 0; };
      const auto rate = [&](unsigned k) { return (is_left(k) ? 1 : -1) * values[entries[k] / 2]; };
      take(from_lanes<Number>(rate), [&](int column) {
        return from_lanes<Number>([&](unsigned k) {
          const Index face = entries[k] / 2;
          return face < n_faces ? state[column][(is_left(k) ? grid.right : grid.left)[face]]
                                : entering[column][face - n_faces];
        });
      });
    }
    return stayed;
  }

  /// What the cells from `first` on gain by any other rates, which lie as its own do.
  template <typename Number>
  Number net(const double *rates, Index first) const {
    Number sum(0.0);
    for (const std::vector<Index> &link : links)
      if (const Index *const entries = &link[first]; in_progression<Number>(entries, 2)) [[likely]]
        sum += (entries[0] % 2 == 0 ? 1.0 : -1.0) * load<Number>(rates + entries[0] / 2);
      else
        sum += from_lanes<Number>(
            [&](unsigned k) { return (entries[k] % 2 == 0 ? 1 : -1) * rates[entries[k] / 2]; });
    return sum;
  }

  /// Of inner faces, of boundary faces, and a last one that is zero.
  std::size_t n_rates() const { return values.size(); }

  const double *into_left() const { return values.data(); }
  const double *from_outside() const { return values.data() + n_faces; }
  double *into_left() { return values.data(); }
  double *from_outside() { return values.data() + n_faces; }

  Fields entering; ///< the fields of what would come in through each boundary face

private:
  Index n_faces = 0;
  std::vector<double> values;            ///< of inner faces, of boundary faces, and a zero
  std::vector<std::vector<Index>> links; ///< twice the number of a value, plus 1 for a right cell
};

} // namespace viscoflume::internal
