#include <viscoflume/formats/log_plot.h>
#include <viscoflume/numerics/number_text.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace viscoflume::internal {

namespace {

constexpr double plot_width = 420, plot_height = 380;

bool can_be_shown(double value) {
  return value > 0 && std::isfinite(value);
}

/// Whole decades, between two places of the picture.
struct LogAxis {
  double from, to;
  int lowest = std::numeric_limits<int>::max(), highest = std::numeric_limits<int>::min();

  void include(const std::vector<double> &values) {
    for (const double value : values)
      if (can_be_shown(value)) {
        lowest = std::min(lowest, int(std::floor(std::log10(value) + 1e-9)));
        highest = std::max({highest, lowest + 1, int(std::ceil(std::log10(value) - 1e-9))});
      }
  }

  double place(double value) const {
    return std::lerp(from, to, (std::log10(value) - lowest) / (highest - lowest));
  }

  /// Calls visit(place, label) for at most ten decades.
  template <typename Visit>
  void for_ticks(const Visit &visit) const {
    for (int exponent = lowest; exponent <= highest; exponent += (highest - lowest) / 10 + 1)
      visit(place(std::pow(10.0, exponent)), rounded(std::pow(10.0, exponent), 3));
  }
};

std::string svg_text(double x, double y, const std::string &style, const std::string &text) {
  return "<text x='" + rounded(x) + "' y='" + rounded(y) + "' " + style + ">" + text + "</text>\n";
}

std::string svg_line(const std::vector<std::array<double, 2>> &points, const std::string &style) {
  std::string line = "<polyline fill='none' " + style + " points='";
  for (const auto &[x, y] : points)
    line += rounded(x) + "," + rounded(y) + " ";
  return line + "'/>\n";
}

std::string svg_panel(const LogPlot &plot, double left) {
  LogAxis x{left + 60, left + plot_width - 25}, y{plot_height - 50, 35};
  x.include(plot.x);
  for (const LogPlot::Curve &curve : plot.curves)
    y.include(curve.values);
  const std::string grey = "stroke='#ccc'", centred = "text-anchor='middle'";
  std::string svg = svg_text((x.from + x.to) / 2, plot_height - 10, centred, plot.x_label);
  x.for_ticks([&](double at, const std::string &label) {
    svg += svg_line({{at, y.from}, {at, y.to}}, grey) + svg_text(at, y.from + 18, centred, label);
  });
  y.for_ticks([&](double at, const std::string &label) {
    svg += svg_line({{x.from, at}, {x.to, at}}, grey) +
           svg_text(x.from - 6, at + 4, "text-anchor='end'", label);
  });
  for (std::size_t c = 0; c < plot.curves.size(); ++c) {
    const std::string colour = c % 2 == 0 ? "'#0072b2'" : "'#d55e00'";
    std::vector<std::array<double, 2>> points;
    for (std::size_t i = 0; i < plot.x.size(); ++i)
      if (const double value = plot.curves[c].values[i]; can_be_shown(value))
        points.push_back({x.place(plot.x[i]), y.place(value)});
    svg += svg_line(points, "stroke-width='2' stroke=" + colour) +
           svg_text(x.from + 170 * double(c), 22, "fill=" + colour,
                    plot.curves[c].label + (points.empty() ? ": none" : ""));
  }
  return svg;
}

} // namespace

std::string svg_of(const std::vector<LogPlot> &plots) {
  std::string svg =
      "<svg xmlns='http://www.w3.org/2000/svg' font-family='sans-serif' font-size='13' height='" +
      rounded(plot_height) + "' width='" + rounded(plot_width * double(plots.size())) + "'>\n" +
      "<rect width='100%' height='100%' fill='white'/>\n";
  for (std::size_t i = 0; i < plots.size(); ++i)
    svg += svg_panel(plots[i], plot_width * double(i));
  return svg + "</svg>\n";
}

} // namespace viscoflume::internal
