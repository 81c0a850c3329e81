#pragma once

#include <viscoflume/scheme/traversal/stencil.h>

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
    Assert(keeps_parcels(), dealii::ExcMessage("a process must ask to keep the parcels"));
    const auto &grid = cells.grid;
    Number stayed(1.0);
    const auto take = [&](const Number &rate, const auto &read) {
      const Number share = lesser(positive_part(Number(rate * per_mass)), stayed);
      visit(share, read);
      stayed -= share;
    };
    if constexpr (Cells::in_row) {
      unrolled<n_sides<Cells::dim>>([&](int k) {
        const auto &face = cells.row.faces[k];
        if (const Number rate = face.inward * load<Number>(&values[face.number + cells.along()]);
            any_of(rate > 0.0))
          take(rate, [&](int column) {
            return load<Number>(state[column] + face.other_cell + cells.along());
          });
      });
    } else {
      for (const std::vector<Index> &link : *links) {
        const Index *const entries = &link[cells.first];
        if (const Number rate = rates_through<Number>(values.data(), entries); any_of(rate > 0.0))
          read_beyond<Number>(grid, state, entries, [&](const auto &read) { take(rate, read); });
      }
    }
    return stayed;
  }

  /// What the cells of a stencil gain by any other rates, which lie as its own do: the sum of
  /// count(rate into the cell).
  template <typename Cells, typename Count = std::identity,
            typename Number = typename Cells::Number>
  Number net(const double *rates, const Cells &cells, const Count &count = {}) const {
    Number sum(0.0);
    if constexpr (Cells::in_row)
      unrolled<n_sides<Cells::dim>>([&](int k) {
        const auto &face = cells.row.faces[k];
        sum += count(face.inward * load<Number>(rates + face.number + cells.along()));
      });
    else
      for (const std::vector<Index> &link : *links)
        sum += count(rates_through<Number>(rates, &link[cells.first]));
    return sum;
  }

  bool keeps_volumes() const { return !values.empty(); }
  bool keeps_parcels() const { return !entering.empty(); }

  /// Of inner faces, of boundary faces, and then zeros, so that a pack may begin at any.
  std::size_t n_rates() const { return values.size(); }
  template <int dim>
  static std::size_t n_rates_in(const Grid<dim> &grid) {
    return grid.left.size() + grid.boundary_faces.size() + block_size;
  }

  const double *into_left() const { return values.data(); }
  const double *from_outside() const { return values.data() + n_faces; }
  double *into_left() { return values.data(); }
  double *from_outside() { return values.data() + n_faces; }

  Fields entering; ///< the fields of what would come in through each boundary face

private:
  /// Into the cells that have these links.
  template <typename Number>
  static Number rates_through(const double *rates, const Index *entries) {
    std::array<Index, n_lanes<Number>> faces, is_right;
    for (unsigned k = 0; k < n_lanes<Number>; ++k) {
      faces[k] = entries[k] / 2;
      is_right[k] = entries[k] % 2;
    }
    return (1.0 - 2.0 * load_indices<Number>(is_right.data())) *
           Slots<Number>(faces.data()).read(rates);
  }

  /// Calls use(read), where read(column) gives a field of the fluid at the other end of these
  /// links.
  template <typename Number, int dim, typename Use>
  void read_beyond(const Grid<dim> &grid, const Fields &state, const Index *entries,
                   const Use &use) const {
    const std::array ends = {grid.right.data(), grid.left.data()};
    std::array<Index, n_lanes<Number>> others;
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      others[k] = ends[entries[k] % 2][std::min(entries[k] / 2, n_faces - 1)];
    const Slots<Number> slots(others.data());
    const bool all_inside = std::ranges::max(std::span(entries, n_lanes<Number>)) / 2 < n_faces;
    use([&](int column) {
      const Number inside = slots.read(state[column]);
      if (all_inside) [[likely]]
        return inside;
      std::array<double, n_lanes<Number>> lanes;
      store(lanes.data(), inside);
      for (unsigned k = 0; k < n_lanes<Number>; ++k)
        if (entries[k] / 2 >= n_faces)
          lanes[k] = entering[column][entries[k] / 2 - n_faces];
      return load<Number>(lanes.data());
    });
  }

  Index n_faces = 0;
  std::vector<double> values; ///< of inner faces, of boundary faces, and zeros
  /// Twice the number of a value, plus 1 for a right cell. Copies share them.
  std::shared_ptr<const std::vector<std::vector<Index>>> links;
};

} // namespace viscoflume::internal
