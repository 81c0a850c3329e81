#pragma once

#include <viscoflume/physics/departure.h>
#include <viscoflume/scheme/kernels/half_step.h>
#include <viscoflume/scheme/stages/process.h>
#include <viscoflume/scheme/traversal/face_loop.h>
#include <viscoflume/scheme/traversal/wet_differences.h>

namespace viscoflume::internal {

/// Moves some Departures with the volumes that the faces pass, and in 2D turns them with the flow.
/// Second order gives them planes and a half step, as the State has. Where that changes them
/// briskly it goes over to the mean of the parcels, which is always admissible.
template <typename Solver, typename Departures>
class PolymerTransport final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;
  using Layer = LayerView<Solver>;

  PolymerTransport(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), departures(stack.model, stack.back().solution.fields),
        first_slope(stack.add_slopes(dim * size * departures.count)) {
    stack.keep_parcels();
  }

  void begin() override {
    if (sums.empty() && this->present.order == 2)
      sums = this->layers.back().sweep.make_room(n_jumps + size * departures.count);
  }

  [[gnu::flatten]] void predict(const Layer &layer, const Part<dim> &part) override {
    for (int i = 0; i < departures.count; ++i)
      reconstruct(part, departures.in(layer.old, i), slopes_of(layer, i));
    for_cells<Number>(part, [=, this](const auto &cells) {
      const Number time = layer.physics.dt() / 2 * cells.read(layer.regime[Regime::slopes]);
      const Vector<dim, Number> way = -time * cells.read(layer.old.u());
      Number angle(0.0);
      if constexpr (dim == 2)
        angle = only(time > 0.0,
                     Number(time * spin_of_correlation(cells.read(layer.old.sigma()),
                                                       velocity_gradient(layer.slopes_in(cells)))));
      for (int i = 0; i < departures.count; ++i) {
        starts[i] = cells.read(departures.in(layer.old, i));
        changes[i] =
            change_over(slopes_in(cells, slopes_of(layer, i)), way) + turn(starts[i], angle);
      }
      const Number trust = trusted_share();
      for (int i = 0; i < departures.count; ++i)
        cells.write(departures.in(layer.half_step, i), starts[i] + trust * changes[i]);
      dilute(layer, cells, layer.half_step, time);
    });
  }

  void start_sums(const Layer & /*layer*/, const Part<dim> &part, Findings & /*found*/) override {
    part.clear(sums);
  }

  void follow_faces(const Layer &layer, Runs runs) override {
    if (layer.physics.order == 1)
      return;
    if constexpr (dim == 2)
      give_jumps(layer, runs);
    for (int i = 0; i < departures.count; ++i)
      give_fluxes(layer, runs, i);
  }

  /// A forced boundary brings fluid without any departure.
  void end_sums(const Layer &layer, const Part<dim> &part, Findings & /*found*/) override {
    const auto &faces = layer.work.grid.boundary_faces;
    for_entries_in(part, faces, &BoundaryFace<dim>::cell, [&](const BoundaryFace<dim> &face) {
      const double volume = layer.work.exchange.from_outside()[&face - faces.data()];
      if (layer.physics.order == 1 ||
          (volume > 0 && layer.work.model.boundaries[face.id]->forced()))
        return;
      const auto cell = part.cell(face.cell);
      for (int i = 0; i < departures.count; ++i)
        for (int c = 0; c < size; ++c)
          cell.add(flux_sum(i).template part<double>(c),
                   volume * cell.read(departures.in(layer.half_step, i).template part<double>(c)));
    });
  }

  [[gnu::flatten]] void update(const Layer &layer, const Part<dim> &part,
                               Findings & /*found*/) override {
    for_stencils<Number>(part, [=, this, &whole_view = layer](const auto &cells) {
      const Number h = cells.read(layer.next.h());
      const Mask<Number> wet = h > layer.physics.dry_depth;
      const Number per_mass =
          only(wet, Number(layer.physics.dt() * cells.inverse_size() / (h + tiny)));
      for (int i = 0; i < departures.count; ++i)
        starts[i] = cells.read(departures.in(layer.old, i));
      if (layer.physics.order == 1) {
        mix_parcels(layer, cells, per_mass, changes);
      } else {
        sum_fluxes(layer, cells, per_mass);
        if (const Number trust = trusted_share(); !all_of(trust == 1.0)) [[unlikely]]
          fall_back(whole_view, cells, per_mass, trust);
      }
      for (int i = 0; i < departures.count; ++i)
        cells.write(departures.in(layer.next, i), only(wet, starts[i] + changes[i]));
      dilute(layer, cells, layer.next, Number(layer.physics.dt()));
    });
  }

private:
  using Number = typename Departures::Number;
  using Tensor = typename Departures::Tensor;
  using Cells = Stencil<dim, Number>;

  static constexpr int size = Tensor::n_components;
  static constexpr int n_jumps = dim == 2 ? 4 : 0; ///< the first of the sums

  using Slopes = Array<Tensor, Room::window>; ///< of one tensor, direction after direction

  Slopes slopes_of(const Layer &layer, int i) const {
    return layer.all_slopes.template part<Tensor>(first_slope + i * dim * size);
  }

  template <typename Some>
  static std::array<Tensor, dim> slopes_in(const Some &cells, const Slopes &slopes) {
    std::array<Tensor, dim> derivatives;
    unrolled<dim>(
        [&](int d) { derivatives[d] = cells.read(slopes.template part<Tensor>(d * size)); });
    return derivatives;
  }

  /// Beyond a boundary it is taken to be the same. A cell beside dry ground keeps no slopes anyway.
  static void reconstruct(const Part<dim> &part, Array<Tensor> values, Slopes slopes) {
    for_stencils<Number>(part, [=]<typename Around>(const Around &cells) {
      const auto limiter = limiter_of(cells);
      unrolled<size>([&](int c) {
        PerSide<dim, Number> differences = rises(cells, values.components[c]);
        if constexpr (!Around::in_row)
          unrolled<n_sides<dim>>([&](int side) {
            differences[side] = only(is_inner(cells, side), differences[side]);
          });
        const Vector<dim, Number> slope = limiter.slope(differences);
        unrolled<dim>(
            [&](int d) { cells.write(slopes.template part<double>(d * size + c), slope[d]); });
      });
    });
  }

  Array<Tensor, Room::window> flux_sum(int i) {
    return {{sums[n_jumps + i * size], sums.view().stride}};
  }
  Array<Vector<4>, Room::window> jump_sum() { return {sums.view()}; }

  /// The change of a tensor that turns by a small angle.
  static Tensor turn(const Tensor &tensor, const Number &angle) {
    if constexpr (dim == 2)
      return angle * turning(tensor);
    else
      return {};
  }

  /// Of the `changes`.
  Number trusted_share() const {
    const Number squared = departures.greatest_change(starts, changes),
                 brisk(threshold::brisk_mode);
    return all_of(squared < brisk * brisk) ? Number(1.0)
                                           : Number(1.0 - onset(sqrt(squared), brisk));
  }

  /// It fetches ahead the `n` fields from a column on.
  template <int n, typename Visit>
  static void for_faces_of(const Layer &layer, Runs runs, int column, const Visit &visit) {
    const auto without_speed = [=](const auto &faces) {
      visit(faces);
      return Number(0.0);
    };
    FaceLoop<dim, Number, decltype(without_speed), n>{
        layer.work.sweep,
        {layer.old.template part<State<dim>, n>(column)},
        {layer.next.template part<State<dim>, n>(column)},
        true,
        without_speed}
        .run(runs);
  }

  /// Sums the part of |K| ∇u that lies in the jumps between the planes.
  void give_jumps(const Layer &layer, Runs runs) {
    for_faces_of<0>(layer, runs, 0, [=, sum = jump_sum()](const auto &faces) {
      const auto &shape = faces.shape;
      const auto velocity = [&](const auto &cells, const Vector<2, Number> &offset) {
        return cells.read(layer.half_step.u()) +
               change_toward(shape.normal, offset, velocity_gradient(layer.slopes_in(cells)));
      };
      const Number l = faces.left.read(layer.half_step.h()),
                   r = faces.right.read(layer.half_step.h());
      const Vector<2, Number> n = from_frame(Vector<2, Number>{{0.5 * shape.length, 0.0}},
                                             shape.normal),
                              jump =
                                  presence(lesser(l, r), greater(l, r), layer.physics.dry_depth) *
                                  (velocity(faces.right, shape.from_right) -
                                   velocity(faces.left, shape.from_left));
      const auto term =
          tabulate<Vector<4, Number>>([&](int entry) { return n[entry / 2] * jump[entry % 2]; });
      faces.give(sum, std::array{term, term});
    });
  }

  void give_fluxes(const Layer &layer, Runs runs, int i) {
    const auto centres = departures.in(layer.half_step, i), slopes = slopes_of(layer, i);
    for_faces_of<size>(
        layer, runs, departures.column + i * size,
        [=, sum = flux_sum(i), volumes = layer.volumes](const auto &faces) {
          const auto on_face = [&](const auto &cells, const Vector<dim, Number> &offset) {
            return cells.read(centres) +
                   change_toward(faces.shape.normal, offset, slopes_in(cells, slopes));
          };
          const Number volume = faces.read(volumes);
          const Tensor flux =
              volume * select(volume > 0.0, on_face(faces.right, faces.shape.from_right),
                              on_face(faces.left, faces.shape.from_left));
          faces.give(sum, std::array{flux, Number(-1.0) * flux});
        });
  }

  /// Sets the `changes` of second order.
  template <typename Around>
  void sum_fluxes(const Layer &layer, const Around &cells, const Number &per_mass) {
    const Number volume = cells.read(layer.gains.h());
    Number angle(0.0);
    if constexpr (dim == 2) {
      auto gradient = velocity_gradient(layer.slopes_in(cells));
      const Vector<4, Number> of_jumps = cells.inverse_size() * cells.read(jump_sum());
      unrolled<4>([&](int entry) { gradient[entry / 2][entry % 2] += of_jumps[entry]; });
      angle = per_mass * cells.integral(cells.read(layer.half_step.h())) *
              spin_of_correlation(cells.read(layer.half_step.sigma()), gradient);
    }
    for (int i = 0; i < departures.count; ++i)
      changes[i] = per_mass * (cells.read(flux_sum(i)) - volume * starts[i]) +
                   turn(cells.read(departures.in(layer.half_step, i)), angle);
  }

  /// Gives the changes of first order.
  template <typename Around>
  void mix_parcels(const Layer &layer, const Around &cells, const Number &per_mass,
                   PerMode<Tensor> &result) const {
    const Fields &old = layer.work.solution.state;
    std::fill_n(result.begin(), departures.count, Tensor());

    layer.work.exchange.for_parcels(
        cells, old, per_mass, [&](const Number &share, const auto &read) {
          for (int i = 0; i < departures.count; ++i)
            result[i] = result[i] + share * (tabulate<Tensor>([&](int c) {
                                               return read(departures.column + i * size + c);
                                             }) -
                                             starts[i]);
        });
    if constexpr (dim == 2) {
      const Number half =
          layer.physics.dt() / 2 *
          spin_of_correlation(
              cells.read(layer.old.sigma()),
              WetDifferences(cells, old[0], layer.physics.dry_depth).velocity_gradient(old, 1));
      const auto axis =
          Number(1.0 / (1.0 + half * half)) * Vector<2, Number>{{1.0 - half * half, 2.0 * half}};
      for (int i = 0; i < departures.count; ++i) { // Cayley's rotation
        const Tensor mixed = starts[i] + result[i];
        result[i] = result[i] + (turned_to(mixed, axis) - mixed);
      }
    }
  }

  [[gnu::noinline, gnu::flatten]] void fall_back(const Layer &layer, Cells cells, Number per_mass,
                                                 Number trust) {
    mix_parcels(layer, cells, per_mass, safe_changes);
    for (int i = 0; i < departures.count; ++i)
      changes[i] = select(trust == 1.0, changes[i],
                          (1.0 - trust) * safe_changes[i] + only(trust > 0.0, trust * changes[i]));
  }

  /// By what sources will bring to a state in some time.
  template <typename Array>
  void dilute(const Layer &layer, const Cells &cells, const Array &state,
              const Number &time) const {
    if (layer.work.supply == nullptr) [[likely]]
      return;
    const Number added = time * positive_part(cells.read(layer.work.supply));
    if (any_of(added > 0.0))
      departures.dilute(cells, layer.old, state,
                        Number(added / (positive_part(cells.read(state.h())) + added + tiny)));
  }

  const Departures departures;
  const int first_slope;
  Fields sums; ///< in the window: of the jumps, and of the fluxes of each tensor
  PerMode<Tensor> starts, changes, safe_changes;
};

} // namespace viscoflume::internal
