#pragma once

#include <viscoflume/mesh/detail.h>
#include <viscoflume/numerics/sums.h>

#include <algorithm>
#include <vector>

namespace viscoflume::internal {

/// The three-point Gauss rule on a piece of a cell, and whether a jump or a kink spoils it.
template <int dim, Tuple Value>
struct GaussEstimate {
  Mean<Value> mean;
  bool smooth = true;

  template <typename Function>
  [[gnu::flatten]] GaussEstimate(const Point<dim> &origin, const Outline<dim> &piece,
                                 const Function &f) {
    static constexpr std::array node = {0.1127016653792583, 0.5, 0.8872983346207417};
    static constexpr std::array weight = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    static constexpr std::array at_zero = {1.4788305577012362, -2.0 / 3, 0.1878361089654305};

    constexpr int n_nodes = dim == 1 ? 3 : 9;
    const auto unit_node = [](int q) {
      return tabulate<Vector<dim>>([&](int d) { return node[d == 0 ? q % 3 : q / 3]; });
    };

    std::array<Value, n_nodes + n_corners<dim>> values;
    unrolled<n_nodes>([&](int q) { values[q] = f(origin + piece.at(unit_node(q))); });
    // Just inside the corners, so that a jump on the cell's edge is not taken for one within it.
    unrolled<n_corners<dim>>([&](int c) {
      values[n_nodes + c] =
          f(origin + piece.at(1e-9 * piece.middle() + (1 - 1e-9) * piece.unit_corner(c)));
    });
    bool uniform = true;
    for (const Value &value : values)
      unrolled<Value::n_components>([&](int i) { uniform &= value[i] == values[0][i]; });
    if (uniform) {
      mean.add(values[0], piece.size());
      return;
    }

    std::array<Value, n_corners<dim>> extrapolated{};
    Value least = values[0], most = values[0];
    unrolled<n_nodes>([&](int q) {
      const std::array<int, 2> k = {q % 3, q / 3};
      const Value &value = values[q];
      mean.add(value, weight[k[0]] * (dim == 1 ? 1 : weight[k[1]]) * piece.jacobian(unit_node(q)));
      for (int c = 0; c < n_corners<dim>; ++c) {
        const double along_x = at_zero[c % 2 == 0 ? k[0] : 2 - k[0]];
        const double along_y = dim == 1 ? 1 : at_zero[c / 2 == 0 ? k[1] : 2 - k[1]];
        extrapolated[c] = extrapolated[c] + along_x * along_y * value;
      }
      least = tabulate<Value>([&](int i) { return std::min(least[i], value[i]); });
      most = tabulate<Value>([&](int i) { return std::max(most[i], value[i]); });
    });

    for (int c = 0; c < n_corners<dim>; ++c) {
      const Value miss = values[n_nodes + c] - extrapolated[c];
      for (int i = 0; i < Value::n_components; ++i)
        smooth &= !(std::abs(miss[i]) > 0.05 * (most[i] - least[i]) + 1e-12 * std::abs(most[i]));
    }
  }
};

/// The mean of f over a cell. Pieces that hold a jump are halved: to rounding around a point, and
/// to about a sixteenth of the cell along a curve, or `extra_halvings` further.
template <int dim, typename Function>
auto cell_average(const Cell<dim> &cell, const Function &f, unsigned extra_halvings = 0,
                  const Detail &detail = {}) {
  using Value = decltype(f(cell.centre));
  const GaussEstimate<dim, Value> whole(cell.centre, cell.outline, f);
  if (whole.smooth && !detail.may_jump_in(cell.centre, cell.outline))
    return whole.mean.value();

  const int most_halvings = dim == 1 ? 44 : 6 + int(extra_halvings);
  const std::size_t most_rough_pieces = std::size_t{4} * dim << extra_halvings;
  Mean<Value> mean;
  std::vector<Outline<dim>> rough = {cell.outline};
  for (int halvings = 1; !rough.empty(); ++halvings) {
    const bool last = halvings == most_halvings || rough.size() > most_rough_pieces;
    std::vector<Outline<dim>> still_rough;
    for (const Outline<dim> &parent : rough)
      for (int c = 0; c < n_corners<dim>; ++c) {
        const GaussEstimate<dim, Value> piece(cell.centre, parent.child(c), f);
        if (last || (piece.smooth && !detail.may_jump_in(cell.centre, parent.child(c))))
          mean.add(piece.mean.value(), piece.mean.weight());
        else
          still_rough.push_back(parent.child(c));
      }
    rough = std::move(still_rough);
  }
  return mean.value();
}

/// The same, in parts that miss none of the `detail`.
template <int dim, typename Function>
auto detailed_average(const Cell<dim> &cell, const Function &f, const Detail &detail,
                      unsigned extra_halvings = 0, int levels_left = dim == 1 ? 12 : 5)
    -> decltype(f(cell.centre)) {
  Mean<decltype(f(cell.centre))> mean;
  if (levels_left > 0 && cell.outline.plan_size() > std::pow(2.5 * detail.width, dim)) {
    for (int c = 0; c < n_corners<dim>; ++c)
      mean.add(detailed_average(cell.child(c), f, detail, extra_halvings, levels_left - 1),
               cell.child(c).outline.size());
    return mean.value();
  }
  if constexpr (dim == 2)
    if (!detail.edges.empty())
      for (const Outline<2> &outline : cut_along_edges(cell, detail))
        if (outline.size() > 0) {
          Cell<2> piece = Cell<2>::around_centroid(cell.centre, outline);
          for (Vector<2> &corner : piece.outline.corners) // or rounding would put it beyond an edge
            corner = (1 - 1e-5) * corner;
          mean.add(cell_average(piece, f, extra_halvings, detail), outline.size());
        }
  return mean.weight() > 0 ? mean.value() : cell_average(cell, f, extra_halvings, detail);
}

} // namespace viscoflume::internal
