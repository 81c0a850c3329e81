#pragma once

#include <viscoflume/mesh/box_index.h>

#include <functional>

namespace viscoflume::internal {

/// What a quadrature must know of a function, so as to miss none of it.
struct Detail {
  /// Appends the straight edges that may meet a box, along which the function may jump.
  using Edges = std::function<void(const Extent &, std::vector<Segment<2>> &)>;

  double width = std::numeric_limits<double>::infinity(); ///< of the finest feature without them
  std::vector<Edges> edges{};
  std::function<bool(const Extent &)> may_jump{}; ///< within a box, whatever samples show. Optional

  /// The same for a piece of a cell.
  template <int dim>
  bool may_jump_in(const Point<dim> &origin, const Outline<dim> &piece) const {
    return may_jump && may_jump(Extent::around(origin, piece));
  }

  bool any() const { return std::isfinite(width) || !edges.empty(); }

  Detail &include(const Detail &other) {
    width = std::min(width, other.width);
    edges.insert(edges.end(), other.edges.begin(), other.edges.end());
    return *this;
  }
};

/// Cuts a convex cell into quadrilaterals that no edge crosses, of which some may be triangles.
/// They lie around its centre, as its outline does. Returns none if no edge is near.
std::vector<Outline<2>> cut_along_edges(const Cell<2> &cell, const Detail &detail);

} // namespace viscoflume::internal
