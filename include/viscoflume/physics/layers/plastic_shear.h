#pragma once

#include <viscoflume/physics/layers/flow_curve.h>
#include <viscoflume/physics/layers/plastic_layer.h>
#include <viscoflume/physics/layers/shear_balance.h>

namespace viscoflume::internal {

/// Solves the balance of a column of a Herschel–Bulkley fluid.
template <int dim, typename Number>
class PlasticShear {
public:
  PlasticShear(ShearBalance<dim, Number> &the_balance, const ShearLaw &shear_law)
      : balance(the_balance), law(shear_law.plastic), solvent(shear_law.solvent),
        plug_rate(threshold::plug_rate(law.flow_index)) {}

  /// Returns the lanes that are solved.
  [[gnu::noinline, gnu::flatten]] Mask<Number> solve() {
    start();
    return balance.insist_on_newton(
        [this](const Mask<Number> &) { respond(); }, [this] { find_step(); }, Mask<Number>(true),
        [](int) { return Mask<Number>(true); }, [](int, const Mask<Number> &) {});
  }

private:
  using Layer = PlasticLayer<dim, Number>;

  /// Turns the shear rates of the guess into the layers' unknowns.
  void start() {
    auto &x = balance.unknowns;
    Number least(0.0);
    for (int k = 0; k < balance.n; ++k)
      least = greater(least, dot(x[k], x[k]));
    least *= plug_rate * plug_rate;
    const Number inertia = balance.h * balance.h / (balance.dt + 1e-100);
    for (int k = 0; k < balance.n; ++k)
      x[k] = layers[k].start(law, inertia * balance.layering.inertia[k][k] + solvent, x[k],
                             dot(x[k], x[k]) > least);
  }

  void respond() {
    const auto &x = balance.unknowns;
    int top = balance.n;
    for (; top > 0 && !any_of(Layer::flows_at(law, x[top - 1])); --top) {
      balance.rates[top - 1] = {};
      balance.stresses[top - 1] = x[top - 1];
    }
    balance.n_sheared = top;
    for (int k = 0; k < top; ++k) {
      layers[k].respond(law, x[k]);
      balance.rates[k] = layers[k].rate.ratio * x[k];
      balance.stresses[k] = layers[k].stress.ratio * x[k];
    }
  }

  void find_step() {
    const Number per_inertia = 1.0 / (balance.h * balance.h);
    const auto scale = [&](int k) -> Number { return balance.layering.weights[k] * per_inertia; };
    const auto of_stress = [&](int k) -> Number { return scale(k) * balance.dt; };
    for (int k = 0; k < balance.n; ++k)
      balance.changes[k] = scale(k) * balance.changes[k];
    tangent.solve(
        balance.n, balance.n_sheared, [&](int i, int j) { return balance.mass(i, j); },
        [&](int k) {
          const Layer &layer = layers[k];
          return std::array{
              layer.derivative(layer.rate),
              layer.derivative({of_stress(k) * (layer.stress.ratio + solvent * layer.rate.ratio),
                                of_stress(k) * (layer.stress.slope + solvent * layer.rate.slope)})};
        },
        of_stress, balance.changes);
  }

  ShearBalance<dim, Number> &balance;
  const HerschelBulkley law;
  const double solvent, plug_rate;
  PerLayer<Layer> layers{};
  SymmetricBlockSystem<dim, Number, most_layers> tangent;
};

} // namespace viscoflume::internal
