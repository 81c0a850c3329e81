#pragma once

#include <viscoflume/physics/layers/plastic_layer.h>
#include <viscoflume/physics/layers/shear_balance.h>
#include <viscoflume/physics/layers/shear_law.h>

namespace viscoflume::internal {

/// Solves the balance of a column of a fluid with a flow curve.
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
    x[0] = balance.felt(0, x[0]);
    inverse_grip = 1.0 / balance.grip;
    Number least(0.0);
    for (int k = 0; k < balance.n; ++k)
      least = greater(least, dot(x[k], x[k]));
    least *= plug_rate * plug_rate;
    per_time = 1.0 / (balance.dt + 1e-100);
    inertia = balance.h * balance.h * per_time;
    for (int k = 0; k < balance.n; ++k)
      x[k] = layers[k].start(law, inertia_of(k) * balance.layering.inertia[k][k] + solvent, x[k],
                             dot(x[k], x[k]) > least);
  }

  /// Per shear rate that layer k feels.
  Number inertia_of(int k) const { return k == 0 ? Number(inverse_grip * inertia) : inertia; }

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
    balance.rates[0] = inverse_grip * balance.rates[0];
  }

  /// The equations are taken over Δt, so that a plug's derivative is the identity.
  void find_step() {
    tangent.solve(
        balance.n, balance.n_sheared, [&](int i, int j) { return balance.layering.coupling[i][j]; },
        [&](int k) {
          const Layer &layer = layers[k];
          const Number mass = balance.layering.weights[k] * inertia_of(k);
          return std::array{layer.derivative({mass * layer.rate.ratio, mass * layer.rate.slope}),
                            layer.derivative({layer.stress.ratio + solvent * layer.rate.ratio,
                                              layer.stress.slope + solvent * layer.rate.slope})};
        },
        per_time, balance.changes);
  }

  ShearBalance<dim, Number> &balance;
  const FlowCurve law;
  const double solvent, plug_rate;
  Number per_time{}, inertia{}; ///< 1/Δt and h²/Δt
  Number inverse_grip{};
  PerLayer<Layer> layers{};
  SymmetricBlockSystem<dim, Number, most_layers> tangent;
};

} // namespace viscoflume::internal
