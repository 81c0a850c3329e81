#pragma once

#include <viscoflume/physics/departure.h>
#include <viscoflume/physics/layers/sheared.h>
#include <viscoflume/scheme/model/model.h>

namespace viscoflume::internal {

/// The free energy of a unit of mass that its State does not show. read(column) gives its fields.
template <int dim>
class HiddenEnergy {
public:
  HiddenEnergy(const Model<dim> &model, const FieldTable<dim> &fields)
      : fluid(model.fluid), spring(model.fluid), weights(model.mode_weights()),
        axes(model.n_axes()), incline(fields.column_of("incline_x")),
        correlation(fields.column_of("correlation_x")), hoop(fields.column_of("hoop.yy")),
        departures(fields.column_of("mode.1.xx")) {}

  /// w², on a steep bed.
  template <typename Read, typename Number>
  Number vertical_squared(const Read &read, const Vector<dim, Number> &u) const {
    const Number w = incline < 0 ? Number(0.0) : dot(u, vector_at<Number>(incline, read));
    return w * w;
  }

  bool has_polymer() const { return correlation >= 0 || hoop >= 0 || departures >= 0; }

  /// That of a polymer's shear in a layer, of its hoop, and of the differences between its modes.
  template <typename Read, typename Number = std::invoke_result_t<Read, int>>
  Number of_polymer(const Read &read) const {
    return has_polymer() ? sum_for_polymer<Number>(read) : Number(0.0);
  }

private:
  template <typename Number, typename Read>
  [[gnu::noinline]] Number sum_for_polymer(const Read &read) const {
    Number energy(0.0);
    if (correlation >= 0)
      energy += shear_energy(fluid.G, vector_at<Number>(correlation, read));
    if (hoop >= 0)
      energy += fluid.G * spring.energy(read(hoop));
    if (departures >= 0)
      energy += dim == 1 && axes == 1 ? of_modes<1, Number>(read) : of_modes<2, Number>(read);
    return energy;
  }

  template <int n, typename Number, typename Read>
  Number of_modes(const Read &read) const {
    return correlation >= 0 ? of_departures<Sheared<n, Number>>(read)
                            : of_departures<Conformation<n, Number>>(read);
  }

  /// −(G/k) Σ weight × log det(I + D)
  template <typename Sigma, typename Read, typename Number = typename Sigma::Number>
  Number of_departures(const Read &read) const {
    const auto log_det = [](const Sigma &departure) {
      return log(Number(abs(determinant(Sigma::isotropic(1.0) + departure)) + tiny));
    };
    Sigma first;
    Number sum(0.0);
    for (int m = 1; m < int(weights.size()); ++m) {
      const auto departure = tabulate<Sigma>(
          [&](int i) { return read(departures + (m - 1) * Sigma::n_components + i); });
      first = first - Number(weights[m] / weights[0]) * departure;
      sum += weights[m] * log_det(departure);
    }
    return -fluid.G / fluid.k * (sum + weights[0] * log_det(first));
  }

  template <typename Number, typename Read>
  static Vector<dim, Number> vector_at(int column, const Read &read) {
    return tabulate<Vector<dim, Number>>([&](int d) { return read(column + d); });
  }

  Fluid<dim> fluid;
  HoopSpring spring;
  std::vector<double> weights; ///< of the modes
  int axes;
  int incline, correlation, hoop, departures; ///< columns, or −1
};

} // namespace viscoflume::internal
