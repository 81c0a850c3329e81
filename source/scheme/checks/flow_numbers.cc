#include <viscoflume/numerics/number_text.h>
#include <viscoflume/scheme/checks/flow_numbers.h>
#include <viscoflume/scheme/traversal/wet_differences.h>

#include <bit>
#include <numbers>

namespace viscoflume::internal {

bool Motion::is_due(std::uint64_t step) {
  constexpr std::uint64_t interval = 32;
  return step % interval == 0 || std::has_single_bit(step);
}

template <int dim>
void Motion::look(const Grid<dim> &grid, const Model<dim> &model, Solution<dim> &solution,
                  const double *turned, const Activity &activity, double dry_depth, double now,
                  const Ranks &ranks) {
  using Number = Pack<1>;
  Fields &state = solution.state;
  grid.share(state);
  using Terms = Vector<n_integrals, Number>;
  Terms sums;
  for_stencils<Number>(grid, activity.cells(), [&](const auto &stencil) {
    const auto cells = stencil.read(as<State<dim, Number>, 1 + dim>(state));
    const Number energy = stencil.integral(cells.h * dot(cells.u, cells.u));
    const WetDifferences around(stencil, state[0], dry_depth);
    const auto gradient = around.velocity_gradient(state, 1);
    const Vector<dim, Number> of_depth = around.gradient(state[0]),
                              of_bed = around.gradient(solution.bed());
    const Number with_bed = dot(cells.u, of_bed) - model.hidden_slope() * cells.u[0];
    const Number w = minmod(with_bed, Number(with_bed + dot(cells.u, of_depth)));
    Number strain = abs(gradient[0][0]);
    if constexpr (dim == 2)
      strain = 0.5 * (abs(gradient[0][0] + gradient[1][1]) +
                      norm(Vector<2, Number>{
                          {gradient[0][0] - gradient[1][1], gradient[0][1] + gradient[1][0]}}));
    sums = sums + energy * Terms{{1.0, cells.h, norm(cells.u), strain,
                                  lesser(norm(of_depth), norm(of_depth + of_bed)),
                                  w * w / (dot(cells.u, cells.u) + w * w + tiny),
                                  turned != nullptr ? stencil.read(turned) : 0.0}};
  });
  auto totals =
      tabulate<Vector<n_integrals>>([&](int i) { return (now - time) * sum_of_lanes(sums[i]); });
  ranks.sum(totals.components);
  *this = {integrals + totals, now};
}

template <int dim>
FlowNumbers::FlowNumbers(const Motion &motion, const Model<dim> &model) {
  depth = motion.mean(Motion::depth);
  if (std::isnan(depth))
    return;
  speed = motion.mean(Motion::speed);
  steepness = motion.mean(Motion::steepness);
  slope = std::asin(std::sqrt(motion.mean(Motion::descent))) * (180 / std::numbers::pi);
  froude = speed / std::sqrt(model.fluid.gravity * depth);
  const double rate = 3 * speed / depth, lambda = model.fluid.relaxation_time;
  const FlowCurve &curve = model.friction.fluid;
  double viscosity = curve.stress_at(rate) / rate;
  if (model.friction.bed == FrictionLaw::laminar && !model.friction_coefficient->varies_in_place())
    viscosity += model.friction_coefficient->value({{}, 0, 0});
  if (model.has_layers())
    viscosity = model.shear_law().steady_stress(rate) / rate;
  else if (viscosity == 0)
    viscosity = model.solvent + model.polymer_viscosity();
  if (viscosity > 0)
    reynolds = speed * depth / viscosity;
  if (model.elastic()) {
    shear = lambda * rate;
    stretching = lambda * motion.mean(Motion::stretching);
    elasticity = lambda * viscosity / (depth * depth);
    if (model.has_layers())
      viscous = motion.mean(Motion::viscous);
  }
}

template <int dim>
std::optional<std::string> explain_steep_slope(const FlowNumbers &numbers,
                                               const Model<dim> &model) {
  // An acceleration is too great by 1/cos², and so is the shear stress in a laminar flow.
  const FlowCurve &curve = model.friction.fluid;
  const double rate = 3 * numbers.speed / numbers.depth;
  const double index = curve.polygon != nullptr
                           ? std::log2(curve.excess_at(2 * rate) / curve.excess_at(rate))
                           : curve.flow_index;
  const double exponent = model.friction.is_viscous() ? 1 + 1 / index : 1;
  const double excess =
      std::pow(std::cos(numbers.slope * (std::numbers::pi / 180)), -2 * exponent) - 1;
  if (model.steep || !(excess > threshold::costly_slope))
    return std::nullopt;
  return "the flow met slopes of about " + rounded(numbers.slope, 2) +
         " degrees, on which it goes some " + rounded(100 * excess, 2) +
         " % too fast or too far. " +
         (model.has_layers() ? "Give the slope of the plane as Bed/Inclination, or on terrain set "
                               "Mesh/Layers = 1 and Bed/Steep = true"
          : model.tilt != 0  ? "Give the slope of the plane as Bed/Inclination"
                             : "Set Bed/Steep = true, or for a tilted plane Bed/Inclination");
}

template <int dim>
std::optional<std::string> explain_soft_gel(const FlowNumbers &numbers, const Model<dim> &model) {
  const auto *const gel = std::get_if<Saramito>(&model.shipped_law);
  if (gel == nullptr || !model.has_layers() || !(numbers.steepness > threshold::steep_flow) ||
      gel->yield_strain <= threshold::soft_gel)
    return std::nullopt;
  return "the flow is steep, and the gel yields only at a strain of " +
         rounded(gel->yield_strain, 2) +
         ", its Yield stress over its Elastic modulus. Short waves then grow in it, and its depth "
         "changes by a tenth or more with each doubling of the cells";
}

template <int dim>
std::optional<std::string> explain_unfit_model(const FlowNumbers &numbers, const Model<dim> &model,
                                               bool relaxes_fronts) {
  if (numbers.viscous > threshold::much_turned_viscous)
    return "steep places have turned " + rounded(100 * numbers.viscous, 2) +
           " % of the polymer in motion viscous. The flow is hardly shallow there, and the result "
           "rests on that choice: compare with Scheme/Relax fronts = false";
  if (auto text = explain_soft_gel(numbers, model))
    return text;
  if (const double rate = 3 * numbers.speed / numbers.depth;
      model.polygon && model.polygon->measured)
    if (const auto [least, most] = *model.polygon->measured; rate < least || rate > most)
      return "the flow is sheared at rates of about " + rounded(rate, 2) +
             ", and the Flow curve was measured only from " + rounded(least, 2) + " to " +
             rounded(most, 2) + ". Beyond, it is continued as a power law";
  const bool is_gel = model.is_gel();
  const bool lacks_solvent =
      !is_gel && model.solvent < threshold::little_solvent * model.friction.fluid.consistency;
  if (model.has_layers() && numbers.steepness > threshold::steep_flow &&
      (numbers.shear > threshold::elastic_flow || is_gel) && (!relaxes_fronts || lacks_solvent))
    return "the flow is steep and elastic, and " +
           (relaxes_fronts ? "the solvent has under " + rounded(100 * threshold::little_solvent) +
                                 " % of the viscosity"
                           : "Scheme/Relax fronts is false") +
           ". Short waves can then grow in the layers, and the result need not converge: compare "
           "with more cells and with more layers";
  if (model.has_layers() || !model.friction.any() ||
      !(numbers.shear > threshold::felt_shear || numbers.elasticity > threshold::felt_elasticity))
    return std::nullopt;
  return "with one layer the polymer does not feel the shear on the bed, and here it would: 3 "
         "lambda u/h is " +
         rounded(numbers.shear, 2) + " and lambda nu/h^2 is " + rounded(numbers.elasticity, 2) +
         ", where both should be small. If the fluid sticks to its bed, set Mesh/Layers = 4" +
         (model.friction.bed != FrictionLaw::none || model.friction.has_coulomb
              ? ", with a Fluid/Viscosity in place of the bed's law"
              : "");
}

#define VISCOFLUME_INSTANTIATE(dim)                                                                \
  template std::optional<std::string> explain_steep_slope(const FlowNumbers &,                     \
                                                          const Model<dim> &);                     \
  template std::optional<std::string> explain_soft_gel(const FlowNumbers &, const Model<dim> &);   \
  template void Motion::look(const Grid<dim> &, const Model<dim> &, Solution<dim> &,               \
                             const double *, const Activity &, double, double, const Ranks &);     \
  template FlowNumbers::FlowNumbers(const Motion &, const Model<dim> &);                           \
  template std::optional<std::string> explain_unfit_model(const FlowNumbers &, const Model<dim> &, \
                                                          bool);
VISCOFLUME_INSTANTIATE(1)
VISCOFLUME_INSTANTIATE(2)
#undef VISCOFLUME_INSTANTIATE

} // namespace viscoflume::internal
