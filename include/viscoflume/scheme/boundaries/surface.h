#pragma once

#include <viscoflume/scheme/boundaries/forced.h>

namespace viscoflume::internal {

/// Holds the level of the surface outside.
template <int dim>
class Surface final : public Forced<dim> {
public:
  using Forced<dim>::Forced;

  Outside<dim> outside(const Edge<dim> &edge) const override {
    return this->at_depth(edge, positive_part(above_bed(edge.number) - edge.inside.rise), 0);
  }

private:
  double above_bed(std::size_t face) const {
    const auto &place = this->place();
    const Index cell = place.faces[face].cell;
    return this->means[face] -
           place.model.visible_bed(place.solution.bed()[cell], place.grid.centre(cell));
  }

  double depth_brought(std::size_t face) const override { return positive_part(above_bed(face)); }
};

} // namespace viscoflume::internal
