#pragma once

#include <viscoflume/scheme/boundaries/forced.h>

namespace viscoflume::internal {

/// An outlet that lets out what a uniform flow of the same depth would carry on a given slope.
template <int dim>
class NormalDepth final : public Forced<dim> {
public:
  NormalDepth(const FluidParameters &parameters, Forcing<dim> slope, int the_layer)
      : Forced<dim>(parameters, std::move(slope)), layer(the_layer) {}

  Outside<dim> outside(const Edge<dim> &edge) const override {
    const double h = edge.inside.state.h;
    if (h <= edge.dry_depth)
      return {mirrored(edge.inside)};
    const Model<dim> &model = this->place().model;
    double downhill = model.whole_gravity() * this->means[edge.number];
    if (model.flume_walls)
      downhill *= model.flume_walls->borne_by_bed(h, downhill);
    const double speed =
        model.has_layers()
            ? positive_part(model.shear_law().uniform_velocity(model.layering, layer, h, downhill))
            : this->friction(edge.number, h).terminal_speed(downhill);
    return this->with_discharge(edge, -h * this->widths[edge.number] * speed);
  }

private:
  void take_data(const Span &span) override {
    Forced<dim>::take_data(span);
    for (std::size_t f = 0; f < this->means.size(); ++f)
      if (this->means[f] < 0)
        this->data.function().refuse_at(
            {this->face_segments()[f].from, span.start},
            "the slope is negative. Allowed: its size, whichever way the stream runs.");
  }

  double depth_brought(std::size_t /*face*/) const override { return 0; }

  int layer;
};

} // namespace viscoflume::internal
