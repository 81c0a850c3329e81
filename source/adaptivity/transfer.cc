#include <viscoflume/adaptivity/neighbourhood.h>
#include <viscoflume/adaptivity/transfer.h>
#include <viscoflume/mesh/cell_average.h>
#include <viscoflume/physics/fluid.h>

#include <numeric>

namespace viscoflume::internal {

namespace {

template <int dim>
using PerChild = std::array<double, n_corners<dim>>;

/// The depths (wanted + shift)₊ whose mean is h: water finds its level among the children.
template <int dim>
PerChild<dim> fill_to_level(PerChild<dim> depths, const PerChild<dim> &sizes, double h) {
  const double total = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  for (int pass = 0; pass < n_corners<dim>; ++pass) {
    double missing = 0, wet_size = 0;
    for (int c = 0; c < n_corners<dim>; ++c) {
      depths[c] = std::max(depths[c], 0.0);
      missing += sizes[c] * (h - depths[c]);
      wet_size += depths[c] > 0 ? sizes[c] : 0;
    }
    for (double &depth : depths)
      depth += wet_size == 0 ? missing / total : depth > 0 ? missing / wet_size : 0;
    if (*std::min_element(depths.begin(), depths.end()) >= 0)
      break;
  }
  return depths;
}

template <int dim>
State<dim> settled(const State<dim> &state, const Fluid<dim> &fluid, double dry_depth) {
  return state.h > dry_depth ? state : State<dim>{state.h, {}, fluid.equilibrium()};
}

} // namespace

template <int dim>
SlopedCell<dim> Transfer<dim>::with_slopes(const Grid<dim> &grid, const Solution<dim> &solution,
                                           Index cell) const {
  SlopedCell<dim> result{solution.at(cell), {}};
  const Neighbourhood<dim> around(grid, solution, cell);
  if (result.values.state.h <= dry_depth || around.at_shore(dry_depth))
    return result;
  const auto limiter = Limiter<dim, double>::of(grid, cell);
  for (int field = 0; field < solution.n_fields(); ++field) {
    const Vector<dim> slope = limiter.slope(around.differences(field));
    for (int d = 0; d < dim; ++d)
      result.slopes[d][field] = slope[d];
  }
  return result;
}

template <int dim>
auto Transfer<dim>::divide(const CellKey &key, const SlopedCell<dim> &parent) const -> Family {
  const State<dim> &state = parent.values.state;
  const Outline<dim> outline = domain.cell(key).outline;
  Family children;
  PerChild<dim> sizes, depths;
  std::array<State<dim>, n_corners<dim>> changes;
  Mean<Vector<1>> mean_bed;
  for (int c = 0; c < n_corners<dim>; ++c) {
    const Cell<dim> child = domain.cell(key.child<dim>(c));
    bed.sample(child, levels - key.level - 1, children[c]);
    sizes[c] = child.outline.size();
    mean_bed.add({{children[c].bed}}, sizes[c]);
    changes[c] = change_over(parent.slopes, outline.child(c).centroid());
  }

  // Zero, unless the parent's bed came from fewer samples than its children's.
  const double bed_shift = parent.values.bed - mean_bed.value()[0];
  for (int c = 0; c < n_corners<dim>; ++c) {
    children[c].bed += bed_shift;
    children[c].crest += bed_shift;
    depths[c] = state.h;
    if (state.h > dry_depth)
      depths[c] += changes[c].h - (children[c].bed - parent.values.bed);
  }
  depths = fill_to_level<dim>(depths, sizes, state.h);

  // The slopes are centred on the children's mass, and so add no momentum and no h σ.
  Mean<State<dim>> mean_change;
  for (int c = 0; c < n_corners<dim>; ++c)
    mean_change.add(changes[c], sizes[c] * depths[c]);
  const Fluid<dim> fluid(model.fluid);
  bool sloped_sigma = true;
  for (int c = 0; c < n_corners<dim>; ++c) {
    children[c].state = state + (changes[c] - mean_change.value());
    children[c].state.h = depths[c];
    sloped_sigma &= fluid.admissible(children[c].state.sigma) &&
                    fluid.slack(children[c].state.sigma) > fluid.slack(state.sigma) / 2;
  }
  for (CellValues<dim> &child : children) {
    if (!sloped_sigma)
      child.state.sigma = state.sigma;
    child.state = settled(child.state, fluid, dry_depth);
  }
  return children;
}

template <int dim>
CellValues<dim> Transfer<dim>::join(const CellKey &key, const Family &children) const {
  Mean<Vector<2>> by_size;
  Mean<State<dim>> by_mass;
  double crest = children[0].crest;
  for (int c = 0; c < n_corners<dim>; ++c) {
    const double size = domain.cell(key.child<dim>(c)).outline.size();
    by_size.add({{children[c].state.h, children[c].bed}}, size);
    by_mass.add(children[c].state, size * children[c].state.h);
    crest = std::max(crest, children[c].crest);
  }
  State<dim> state = by_mass.value();
  state.h = by_size.value()[0];
  return {settled(state, Fluid<dim>(model.fluid), dry_depth), by_size.value()[1], crest};
}

template struct Transfer<1>;
template struct Transfer<2>;

} // namespace viscoflume::internal
