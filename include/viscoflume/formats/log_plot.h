#pragma once

#include <string>
#include <vector>

namespace viscoflume::internal {

/// Curves over one abscissa, on logarithmic axes. Its labels must hold no markup.
struct LogPlot {
  struct Curve {
    std::string label;
    std::vector<double> values; ///< those that are not positive and finite are left out
  };

  std::string x_label;
  std::vector<double> x;
  std::vector<Curve> curves;
};

/// An SVG picture of them, side by side.
std::string svg_of(const std::vector<LogPlot> &plots);

} // namespace viscoflume::internal
