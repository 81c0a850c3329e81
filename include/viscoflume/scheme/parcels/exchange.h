#pragma once

#include <viscoflume/mesh/stencil.h>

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

  /// Calls visit(share, read) for each parcel that has come into the cells of a stencil, where
  /// read(column) gives a field of the `state` that it left. Its share of the new mass is its
  /// volume per time, times `per_mass`. Returns the share that stayed.
  template <typename Cells, typename Number, typename Visit>
  Number for_parcels(const Cells &cells, const Fields &state, const Number &per_mass,
                     const Visit &visit) const {
    const auto &grid = cells.grid;
    Number stayed(1.0);
    const auto take = [&](const Number &rate, const auto &read) {
      if (!any_of(rate > 0.0))
        return;
      const Number share = lesser(positive_part(Number(rate * per_mass)), stayed);
      visit(share, read);
      stayed -= share;
    };
    const auto other = [&](Index entry) {
      return &(entry % 2 == 0 ? grid.right : grid.left)[entry / 2];
    };
    if constexpr (Cells::in_lattice) {
      const Index shift = cells.first - cells.origin;
      unrolled<n_sides<Cells::dim>>([&](int k) {
        const Index entry = links[k][cells.origin];
        take(inward<Number>(values.data() + shift, entry),
             [&](int column) { return load<Number>(state[column] + *other(entry) + shift); });
      });
    } else {
      for (const std::vector<Index> &link : links) {
        const Index *const entries = &link[cells.first];
        if (in_progression<Number>(entries, 2) && entries[0] / 2 + n_lanes<Number> <= n_faces)
          take(inward<Number>(values.data(), entries[0]),
               [&](int column) { return Slots<Number>(other(entries[0])).read(state[column]); });
        else
          take(gathered<Number>(values.data(), entries), [&](int column) {
            return from_lanes<Number>([&](unsigned k) {
              const Index face = entries[k] / 2;
              return face < n_faces ? state[column][*other(entries[k])]
                                    : entering[column][face - n_faces];
            });
          });
      }
    }
    return stayed;
  }

  /// What the cells of a stencil gain by any other rates, which lie as its own do.
  template <typename Cells, typename Number = typename Cells::Number>
  Number net(const double *rates, const Cells &cells) const {
    Number sum(0.0);
    if constexpr (Cells::in_lattice)
      unrolled<n_sides<Cells::dim>>([&](int k) {
        sum += inward<Number>(rates + (cells.first - cells.origin), links[k][cells.origin]);
      });
    else
      for (const std::vector<Index> &link : links) {
        const Index *const entries = &link[cells.first];
        sum += in_progression<Number>(entries, 2) ? inward<Number>(rates, entries[0])
                                                  : gathered<Number>(rates, entries);
      }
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
  /// The rates into a row of cells, through the row of faces that begins with a link.
  template <typename Number>
  static Number inward(const double *rates, Index entry) {
    return (entry % 2 == 0 ? 1.0 : -1.0) * load<Number>(rates + entry / 2);
  }

  template <typename Number>
  static Number gathered(const double *rates, const Index *entries) {
    return from_lanes<Number>([&](unsigned k) { return inward<double>(rates, entries[k]); });
  }

  Index n_faces = 0;
  std::vector<double> values;            ///< of inner faces, of boundary faces, and a zero
  std::vector<std::vector<Index>> links; ///< twice the number of a value, plus 1 for a right cell
};

} // namespace viscoflume::internal
