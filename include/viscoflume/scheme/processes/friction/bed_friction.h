#pragma once

#include <viscoflume/scheme/processes/steep/steep_fields.h>
#include <viscoflume/scheme/stages/workspace.h>

#include <functional>

namespace viscoflume::internal {

/// The friction that the bed puts on one layer. On a steep one it acts along the bed.
template <int dim>
class BedFriction {
public:
  BedFriction(const FrictionLaws &the_laws, const Stack<dim> &the_stack)
      : laws(the_laws), stack(the_stack), steep(stack.back().solution.fields),
        is_steep(stack.model.steep) {}

  /// Returns use(friction, along), where along(u) is the velocity that friction acts on. A steep
  /// bed takes its p and its load from `state`.
  template <typename Cells, typename Storage, typename Number, typename Use>
  auto apply(const Cells &cells, const Storage &state, const Number &depth, const Use &use) const {
    FrictionFactors<Number> factors = factors_in(cells, stack.factors_of_bed());
    if (!is_steep)
      return use(Friction<Number>(laws, factors, depth), std::identity());
    const Incline<dim, Number> incline = steep.incline(cells, state);
    const Number cosine = 1.0 / sqrt(incline.stretch_squared());
    factors.coulomb *= cosine * positive_part(Number(1.0 + cells.read(state[steep.load_column])));
    return use(Friction<Number>(laws, factors, cosine * depth),
               [&](const Vector<dim, Number> &u) { return incline.along(u); });
  }

private:
  const FrictionLaws laws;
  const Stack<dim> &stack;
  const SteepFields<dim> steep;
  const bool is_steep;
};

} // namespace viscoflume::internal
