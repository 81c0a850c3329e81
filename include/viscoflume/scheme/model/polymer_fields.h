#pragma once

#include <viscoflume/physics/departure.h>
#include <viscoflume/scheme/model/model.h>

namespace viscoflume::internal {

/// Reads the σ of each mode from a state, and writes them back. A state holds their mean, and then
/// the departures of all but the first; see departure.h. `axes` is Model::n_axes(), and a layer's σ
/// is `sheared`.
template <int dim, int axes, bool sheared, typename Number>
class PolymerFields {
public:
  using Sigma = std::conditional_t<sheared, Sheared<axes, Number>, Conformation<axes, Number>>;
  static constexpr int size = Sigma::n_components;

  PolymerFields(const Model<dim> &model, const FieldTable<dim> &fields)
      : n_modes(int(model.mode_weights().size())), spring(model.fluid),
        hoop(fields.column_of("hoop.yy")), first_departure(fields.column_of("mode.1.xx")) {
    std::ranges::copy(model.mode_weights(), weights.begin());
  }

  template <typename Cells, typename Array>
  Sigma mean(const Cells &cells, const Array &state) const {
    return mean(cells, state, cells.read(state.template part<Conformation<dim>>(1 + dim)));
  }

  /// The same, with another σ in the State.
  template <typename Cells, typename Array>
  Sigma mean(const Cells &cells, const Array &state,
             const Conformation<dim, Number> &stored) const {
    Conformation<axes, Number> plane;
    if constexpr (axes > dim)
      plane = spring.whole(stored, cells.read(state.template part<double>(hoop)));
    else
      plane = stored;
    if constexpr (sheared)
      return with_correlation(plane,
                              cells.read(state.template part<Vector<axes>, dim>(correlation)));
    else
      return plane;
  }

  /// Calls put(m, σ) for each mode.
  template <typename Cells, typename Array, typename Put>
  void read(const Cells &cells, const Array &state, const Put &put) const {
    const Sigma whole = mean(cells, state);
    Sigma first = whole;
    if (n_modes > 1) {
      const ModeFrame<Sigma> frame(whole);
      for (int m = 1; m < n_modes; ++m) {
        const Sigma difference = frame.difference(cells.read(departure(state, m)));
        first = first - Number(share_of_first(m)) * difference;
        put(m, whole + difference);
      }
    }
    put(0, first);
  }

  /// Stores of_mode(m) for each, where a mask is set.
  template <typename Cells, typename Array, typename OfMode>
  void write(const Cells &cells, const Array &state, const OfMode &of_mode,
             const Mask<Number> &where) const {
    const auto keep = [&, everywhere = all_of(where)](const auto &array, const auto &value) {
      cells.write(array, everywhere ? value : select(where, value, cells.read(array)));
    };
    const Sigma first = of_mode(0);
    Sigma whole = first;
    if (n_modes > 1) {
      for (int m = 1; m < n_modes; ++m)
        whole = whole + Number(weights[m]) * (of_mode(m) - first);
      const ModeFrame<Sigma> frame(whole);
      for (int m = 1; m < n_modes; ++m)
        keep(departure(state, m), frame.departure(of_mode(m) - whole));
    }
    if constexpr (sheared)
      keep(state.template part<Vector<axes>, dim>(correlation), correlation_of(whole));
    const auto stored = state.template part<Conformation<dim>>(1 + dim);
    if constexpr (axes > dim) {
      keep(stored, spring.stored(plane_of(whole)));
      keep(state.template part<double>(hoop), spring.hoop_of(plane_of(whole)));
    } else {
      keep(stored, plane_of(whole));
    }
  }

  /// Of mode m > 0.
  template <typename Array>
  auto departure(const Array &state, int m) const {
    return state.template part<Sigma>(first_departure + (m - 1) * size);
  }

  /// The first mode's departure is minus the sum of the others', times this.
  double share_of_first(int m) const { return weights[m] / weights[0]; }

  /// Store the σ of a mode as it is, in the room that a state has for the polymer; and fetch it.
  template <typename Cells, typename Array>
  void stash(const Cells &cells, const Array &state, int m, const Sigma &sigma) const {
    for_room(
        m, [&](int i, int column) { cells.write(state.template part<double>(column), sigma[i]); });
  }

  template <typename Cells, typename Array>
  Sigma stashed(const Cells &cells, const Array &state, int m) const {
    Sigma sigma;
    for_room(
        m, [&](int i, int column) { sigma[i] = cells.read(state.template part<double>(column)); });
    return sigma;
  }

  int n_modes;

private:
  static constexpr int correlation = State<dim>::n_components;

  static const Conformation<axes, Number> &plane_of(const Sigma &sigma) {
    if constexpr (sheared)
      return sigma.plane;
    else
      return sigma;
  }

  /// Calls visit(component, column). In rings xy and yz are 0.
  template <typename Visit>
  void for_room(int m, const Visit &visit) const {
    if (m > 0 || axes == dim) {
      unrolled<size>(
          [&](int i) { visit(i, (m > 0 ? first_departure + (m - 1) * size : 1 + dim) + i); });
    } else if constexpr (axes > dim) {
      visit(0, 1 + dim);
      visit(2, hoop);
      visit(3, 2 + dim);
      visit(4, correlation);
    }
  }

  PerMode<double> weights{};
  HoopSpring spring;
  int hoop, first_departure; ///< columns
};

} // namespace viscoflume::internal
