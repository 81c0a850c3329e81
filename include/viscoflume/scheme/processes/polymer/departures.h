#pragma once

#include <viscoflume/scheme/model/polymer_fields.h>

namespace viscoflume::internal {

// What a PolymerTransport moves: `count` tensors D, each of which must keep I + D positive
// definite.

/// The departures of the modes from their mean.
template <int dim, int axes, bool sheared>
class ModeDepartures {
public:
  using Number = Pack<1>;
  using Tensor = typename PolymerFields<dim, axes, sheared, Number>::Sigma;

  ModeDepartures(const Model<dim> &model, const FieldTable<dim> &fields)
      : polymer(model, fields), count(polymer.n_modes - 1), column(fields.column_of("mode.1.xx")) {}

  template <typename Array>
  auto in(const Array &state, int i) const {
    return polymer.departure(state, i + 1);
  }

  /// The greatest relative_square() of their changes, and of the first mode's.
  Number greatest_change(const PerMode<Tensor> &departures, const PerMode<Tensor> &changes) const {
    Tensor first = Tensor::isotropic(1.0), its_change;
    Number greatest(0.0);
    for (int i = 0; i < count; ++i) {
      const Number share(polymer.share_of_first(i + 1));
      first = first - share * departures[i];
      its_change = its_change - share * changes[i];
      greatest =
          greater(relative_square(Tensor::isotropic(1.0) + departures[i], changes[i]), greatest);
    }
    return greater(relative_square(first, its_change), greatest);
  }

  /// Mixes a share of relaxed fluid into a state. Its correlation and its hoop are not ready, and
  /// are taken from the `old` one.
  template <typename Cells, typename Old, typename Array>
  void dilute(const Cells &cells, const Old &old, const Array &state, const Number &share) const {
    const Tensor mean = polymer.mean(cells, old, cells.read(state.sigma()));
    const Mask<Number> acts = share > 0.0 && is_admissible(mean, 0);
    const ModeFrame<Tensor> before(mean), after(mean + share * (Tensor::isotropic(1.0) - mean));
    for (int i = 0; i < count; ++i) {
      const Tensor own = cells.read(in(state, i));
      cells.write(in(state, i),
                  select(acts, after.departure((1.0 - share) * before.difference(own)), own));
    }
  }

  const PolymerFields<dim, axes, sheared, Number> polymer;
  const int count, column; ///< of the first
};

/// The hoop of rings.
class HoopDeparture {
public:
  using Number = Pack<1>;
  using Tensor = Block<1, Number>;
  static constexpr int count = 1;

  HoopDeparture(const Model<1> & /*model*/, const FieldTable<1> &fields)
      : column(fields.column_of("hoop.yy")) {}

  template <typename Array>
  auto in(const Array &state, int /*i*/) const {
    return state.template part<Tensor>(column);
  }

  static Number greatest_change(const PerMode<Tensor> &departures, const PerMode<Tensor> &changes) {
    return relative_square(Tensor::isotropic(1.0) + departures[0], changes[0]);
  }

  template <typename Cells, typename Old, typename Array>
  void dilute(const Cells &cells, const Old & /*old*/, const Array &state,
              const Number &share) const {
    cells.write(in(state, 0), (1.0 - share) * cells.read(in(state, 0)));
  }

  const int column;
};

} // namespace viscoflume::internal
