#pragma once

#include <viscoflume/scheme/boundaries/forced.h>

namespace viscoflume::internal {

/// Lets in a volume per time and width; with a depth, as a supercritical stream.
template <int dim>
class Discharge final : public Forced<dim> {
public:
  using Forced<dim>::Forced;

  std::optional<Forcing<dim>> depth;

  bool varies_in_time() const override {
    return Forced<dim>::varies_in_time() || (depth && depth->function().varies_in_time());
  }

  Outside<dim> outside(const Edge<dim> &edge) const override {
    return this->with_discharge(edge, this->widths[edge.number] * this->means[edge.number],
                                depth ? depths[edge.number] : 0);
  }

  bool fixes_flux() const override { return true; }
  bool feeds(const Span &span) override { return this->has_inflow(span); }

  void check_tables(const Span &span) const override {
    Forced<dim>::check_tables(span);
    if (depth)
      depth->check_tables(span);
  }

private:
  void follow_mesh() override {
    Forced<dim>::follow_mesh();
    if (depth)
      depth->attach(this->face_segments());
  }

  void take_data(const Span &span) override {
    Forced<dim>::take_data(span);
    if (depth)
      refuse_negative_depths(depth->function(), depths = depth->means(span), this->face_segments(),
                             span);
  }

  double depth_brought(std::size_t face) const override {
    return std::max(this->critical_depth(this->means[face]), depth ? depths[face] : 0);
  }

  std::vector<double> depths;
};

} // namespace viscoflume::internal
