#pragma once

#include <viscoflume/mesh/domain.h>

namespace viscoflume::internal {

template <int dim>
struct Bed {
  std::function<double(const Point<dim> &)> height;
  bool level = false; ///< the height is the same everywhere
  std::function<double(const Cell<dim> &)> mean{};
};

/// The bed in a cell of any level. It comes from the finest cells that refinement could make of it,
/// so that a parent's is the mean of its children's. Its arguments must outlive it.
template <int dim>
class BedPyramid {
public:
  struct Heights {
    double mean, crest;
  };

  BedPyramid(const Domain<dim> &the_domain, const Bed<dim> &the_bed, unsigned the_levels)
      : levels(the_levels), domain(the_domain), bed(the_bed) {}

  Heights of(const CellKey &key);

  const unsigned levels;

private:
  using Family = std::array<Heights, n_corners<dim>>;

  /// From its descendants on the level `finest`.
  Heights from_level(const CellKey &key, unsigned finest);

  const Domain<dim> &domain;
  const Bed<dim> &bed;
  std::map<CellKey, Family> known_children; ///< or each refinement would sample them all again
};

} // namespace viscoflume::internal
