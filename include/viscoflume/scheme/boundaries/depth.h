#pragma once

#include <viscoflume/numerics/sums.h>
#include <viscoflume/scheme/boundaries/forced.h>
#include <viscoflume/scheme/model/projection.h>

namespace viscoflume::internal {

/// Holds a depth outside, over the bed as it is along each face, which is not its cell's.
template <int dim>
class Depth final : public Forced<dim> {
public:
  Depth(const FluidParameters &parameters, Forcing<dim> given, Bed<dim> the_bed)
      : Forced<dim>(parameters, std::move(given)), bed(std::move(the_bed)) {}

  /// The mean depth, under the level of the part that is wet. So a lake stays at rest even where
  /// its shore crosses a face.
  Outside<dim> outside(const Edge<dim> &edge) const override {
    const double own_bed = this->place().solution.bed()[this->place().faces[edge.number].cell];
    const double depth = depth_brought(edge.number);
    Mean<Vector<1>> floor;
    double lowest = std::numeric_limits<double>::infinity();
    for (std::size_t i = n_points * edge.number; i < n_points * (edge.number + 1); ++i) {
      if (means[i] > 0)
        floor.add({{means[i] - depth + (heights[i] - own_bed)}}, means[i]);
      lowest = std::min(lowest, heights[i] - own_bed);
    }
    return this->at_depth(edge, depth, (depth > 0 ? floor.value()[0] : lowest) - edge.inside.rise);
  }

private:
  using Forced<dim>::means;
  static constexpr std::size_t n_points = dim == 1 ? 1 : 8;

  std::vector<Segment<dim>> data_places() const override { return points; }

  void follow_mesh() override {
    points.clear();
    heights.clear();
    for (const Segment<dim> &face : this->face_segments())
      for (std::size_t i = 0; i < n_points; ++i) {
        const Point<dim> point = face.from + (double(i) + 0.5) / n_points * (face.to - face.from);
        points.push_back({point, point});
        heights.push_back(bed.height(point));
      }
    Forced<dim>::follow_mesh();
  }

  void take_data(const Span &span) override {
    Forced<dim>::take_data(span);
    refuse_negative_depths(this->data.function(), means, points, span);
  }

  double depth_brought(std::size_t face) const override {
    Mean<Vector<1>> depth;
    for (std::size_t i = 0; i < n_points; ++i)
      depth.add({{means[n_points * face + i]}}, 1);
    return depth.value()[0];
  }

  Bed<dim> bed;
  std::vector<Segment<dim>> points;
  std::vector<double> heights;
};

} // namespace viscoflume::internal
