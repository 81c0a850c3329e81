#include <viscoflume/errors.h>
#include <viscoflume/numerics/root.h>
#include <viscoflume/physics/exact_riemann.h>
#include <viscoflume/physics/fluid.h>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/tools/minima.hpp>

#include <algorithm>

namespace viscoflume {

using internal::root_between;

/// The wave that leads from the data on one side to its star state. States along it are labelled
/// by z = log(h/h_data). It is a rarefaction from 0 to z_fan, then a shock from z_fan to z_star.
class ExactRiemann::Wave {
public:
  /// `direction` is −1 on the left and +1 on the right.
  Wave(const FluidParameters &parameters, const State<1> &given, double direction)
      : fluid(parameters), data(given), sign(direction) {
    if (fluid.G == 0) {
      fluid.inverse_ell = 0;
      data.sigma = fluid.equilibrium();
    }
    if (!(data.h >= 0) || !std::isfinite(data.h + data.u[0]) || !fluid.admissible(data.sigma))
      throw InputError("the exact solution needs admissible states");
    const auto spring_left = [&](double z) { return fluid.slack(at(z).sigma) - 1e-13; };
    if (spring_left(z_low) < 0)
      z_low = root_between(spring_left, z_low, 0);
    if (spring_left(z_high) < 0)
      z_high = root_between(spring_left, 0, z_high);
  }

  bool dry() const { return data.h == 0; }
  double pressure(double z) const { return fluid.traction(at(z), fluid.peterlin(at(z).sigma))[0]; }
  double lowest_pressure() const { return pressure(z_low); }
  double highest_pressure() const { return pressure(z_high); }

  /// Ends the wave at the given pressure, and returns the velocity behind it.
  double reach(double p) {
    z_star = root_between([&](double z) { return pressure(z) - p; }, z_low, z_high, 1e-15);
    z_fan = end_of_rarefaction();
    star = at(z_star);
    star.u[0] = fan_velocity(z_fan) + sign * std::sqrt(chord(z_fan)) * (tau(z_fan) - tau(z_star));
    tail = z_fan == z_star ? characteristic(z_fan)
                           : fan_velocity(z_fan) + sign * std::sqrt(chord(z_fan)) * tau(z_fan);
    head = z_fan == 0 ? tail : characteristic(0);
    return star.u[0];
  }

  /// Ends a Newtonian wave on a dry bed.
  void run_dry() {
    z_star = z_fan = z_low;
    star = {};
    head = dry() ? sign * std::numeric_limits<double>::infinity() : characteristic(0);
    tail = dry() ? head : characteristic(z_low);
  }

  State<1> sample(double xi) const {
    if (sign * xi >= sign * head)
      return data;
    if (sign * xi <= sign * tail)
      return star;
    const double z =
        root_between([&](double at_z) { return characteristic(at_z) - xi; }, 0, z_fan, 1e-14);
    State<1> state = at(z);
    state.u[0] = xi - sign * sound_speed(z);
    return state;
  }

  State<1> star;
  double head = 0, tail = 0; ///< the speeds of its outer and inner edges

private:
  State<1> at(double z) const { return fluid.compressed(data, std::exp(z), std::exp(-z)); }
  double tau(double z) const { return std::exp(-z) / data.h; }

  double sound_speed(double z) const { return fluid.sound_speed(at(z)); }

  /// φ² = −∂P/∂τ
  double phi_squared(double z) const { return std::pow(sound_speed(z) / tau(z), 2); }

  /// −[P]/[τ] from z to the star state: the square of the mass flux through that shock.
  double chord(double z) const {
    constexpr double weakest_shock = 1e-6; // below it the quotient has fewer digits than φ²
    if (std::abs(z - z_star) < weakest_shock)
      return phi_squared((z + z_star) / 2);
    return (pressure(z_star) - pressure(z)) / (tau(z) - tau(z_star));
  }

  /// The convex hull of P(τ). φ² is convex in z, so it falls along the wave at most once, at first.
  double end_of_rarefaction() const {
    const auto lead = [&](double z) { return phi_squared(z) - chord(z); };
    if (lead(0) <= 0)
      return 0;
    const auto [slowest, least] =
        boost::math::tools::brent_find_minima([&](double z) { return std::log(phi_squared(z)); },
                                              std::min(0.0, z_star), std::max(0.0, z_star), 26);
    if (std::log(phi_squared(z_star)) <= least + 1e-12)
      return z_star;
    return root_between(lead, 0, slowest, 1e-15);
  }

  /// du = ± a dz along a rarefaction.
  double fan_velocity(double z) const {
    using Quadrature = boost::math::quadrature::gauss_kronrod<double, 21>;
    const auto integrand = [&](double fraction) { return sound_speed(fraction * z); };
    return data.u[0] + sign * z * Quadrature::integrate(integrand, 0, 1, 12, 1e-12);
  }

  double characteristic(double z) const { return fan_velocity(z) + sign * sound_speed(z); }

  internal::Fluid<1> fluid;
  State<1> data;
  double sign;
  double z_low = -80, z_high = 40; ///< the admissible range, or all that double can tell from it
  double z_fan = 0, z_star = 0;
};

ExactRiemann::ExactRiemann(const FluidParameters &fluid, const State<1> &left,
                           const State<1> &right) {
  Wave l(fluid, left, -1), r(fluid, right, +1);
  const auto gap = [&](double p) { return r.reach(p) - l.reach(p); };

  bool wet = !l.dry() && !r.dry();
  if (wet) {
    // The gap grows with the pressure. Widen a bracket from the data's pressures until it closes.
    const double lowest = std::max(l.lowest_pressure(), r.lowest_pressure());
    const double highest = std::min(l.highest_pressure(), r.highest_pressure());
    double low = std::clamp(std::min(l.pressure(0), r.pressure(0)), lowest, highest);
    double high = std::clamp(std::max(l.pressure(0), r.pressure(0)), lowest, highest);
    const double scale = fluid.gravity * std::pow(std::min(left.h, right.h), 2);
    while (gap(low) > 0 && low > lowest)
      low = std::max(lowest, low - std::abs(low) - scale);
    while (gap(high) < 0 && high < highest)
      high = std::min(highest, high + std::abs(high) + scale);
    if (gap(high) < 0)
      throw InputError("the exact solution stretches the polymer to its limit");
    wet = gap(low) <= 0;
    if (wet)
      gap(root_between(gap, low, high));
  }
  if (!wet) {
    if (fluid.elastic_modulus > 0)
      throw InputError("the exact solution of an elastic fluid is known only where it stays wet "
                       "and short of full stretch");
    l.run_dry();
    r.run_dry();
  }
  left_wave = std::make_shared<const Wave>(l);
  right_wave = std::make_shared<const Wave>(r);
}

State<1> ExactRiemann::star_left() const {
  return left_wave->star;
}

State<1> ExactRiemann::star_right() const {
  return right_wave->star;
}

State<1> ExactRiemann::sample(double xi) const {
  const double contact = star_left().h > 0 ? star_left().u[0] : left_wave->tail;
  return (xi < contact ? left_wave : right_wave)->sample(xi);
}

State<1> ExactRiemann::mean(double from, double to) const {
  std::vector<double> edges = {from, to};
  for (const double edge :
       {left_wave->head, left_wave->tail, star_left().u[0], right_wave->tail, right_wave->head})
    if (from < edge && edge < to)
      edges.push_back(edge);
  std::sort(edges.begin(), edges.end());

  using Gauss = boost::math::quadrature::gauss<double, 4>;
  State<1> sum;
  for (std::size_t piece = 1; piece < edges.size(); ++piece) {
    const double middle = (edges[piece] + edges[piece - 1]) / 2, half = edges[piece] - middle;
    for (std::size_t q = 0; q < Gauss::abscissa().size(); ++q) {
      const double offset = half * Gauss::abscissa()[q];
      sum = sum + half * Gauss::weights()[q] * (sample(middle - offset) + sample(middle + offset));
    }
  }
  return 1 / (to - from) * sum;
}

} // namespace viscoflume
