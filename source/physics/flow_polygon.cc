#include <viscoflume/physics/flow_polygon.h>

namespace viscoflume::internal {

double FlowPolygon::rate_of_corner(int number) {
  constexpr double lowest = -10, highest = 11;
  return number == 0 ? 0 : std::pow(10, std::lerp(lowest, highest, (number - 1.0) / (n_sides - 1)));
}

FlowPolygon::FlowPolygon(const std::vector<double> &stresses) : corners(1) {
  AssertDimension(stresses.size(), n_sides + 1);
  double moment = 0, least = std::numeric_limits<double>::max();
  for (int i = 1; i <= n_sides; ++i) {
    const double low = stresses[i - 1], high = stresses[i], slow = corners.back().rate,
                 fast = rate_of_corner(i);
    moment += (high - low) / 6 * (low * slow + (low + high) * (slow + fast) + high * fast);
    corners.push_back({fast, high - stresses[0], moment / (high * high + tiny)});
    least = least_viscosities.emplace_back(std::min(least, (high - low) / (fast - slow)));
  }
}

} // namespace viscoflume::internal
