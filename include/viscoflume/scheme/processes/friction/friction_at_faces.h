#pragma once

#include <viscoflume/scheme/processes/friction/face_resistance.h>
#include <viscoflume/scheme/processes/friction/held_force.h>
#include <viscoflume/scheme/processes/thin_films/thin_films.h>

namespace viscoflume::internal {

/// See LevelGround.
struct RoughGround : UnevenGround {
  template <typename Solver>
  static bool has_bed(const Physics<Solver> &physics) {
    return physics.has_bed;
  }

  template <int order, typename Solver, typename Faces, typename Sides, typename Cliff>
  static auto act(const LayerView<Solver> &layer, const Faces &faces, const Sides &sides,
                  const Cliff &cliff) {
    const auto resistance = resist<order>(layer, faces, sides);
    if (resistance.free_share.resisted && layer.held.components.data != nullptr)
      faces.give(layer.held, std::array{faces.shape.length * resistance.held[0],
                                        faces.shape.length * resistance.held[1]});
    return UnevenGround::act<order>(layer, faces, sides, cliff, resistance);
  }

private:
  /// In layers, friction acts on the velocity of the whole column. Without a polymer it so finds
  /// the same FaceBalance in all.
  template <int order, typename Solver, typename Faces, typename Sides,
            typename Number = typename Faces::Number, int dim = Solver::dim>
  static Resistance<dim, Number> resist(const LayerView<Solver> &layer, const Faces &faces,
                                        const Sides &sides) {
    const Workspace<dim> &work = layer.work;
    const auto &shape = faces.shape;
    using Normal = decltype(shape.normal);
    using Rubbing = FaceFriction<Solver, Number, order, Normal>;
    const auto cells = [&]() -> Surroundings<dim, Number, Normal> {
      return {{factors_in(faces.left, work.factors), factors_in(faces.right, work.factors)},
              shape.normal,
              shape.from_left,
              shape.from_right};
    };
    const auto rubbing = [&](const FaceSide<dim, Number> &side, const auto &own) {
      return work.model.has_layers()
                 ? moving_at(side, own.read(as<Vector<dim>>(*work.rubbing, 1)), shape.normal)
                 : side;
    };
    const bool shares = !Solver::elastic && work.model.has_layers();
    if (shares && work.layer > 0)
      return Rubbing::resistance(layer.physics, sides[0], sides[1], cells,
                                 faces.read(as<FaceBalance<double>>(*work.of_faces)));
    const Resistance<dim, Number> resistance = Rubbing::resistance(
        layer.physics, rubbing(sides[0], faces.left), rubbing(sides[1], faces.right), cells);
    if (shares)
      faces.write(as<FaceBalance<double>>(*work.of_faces), resistance.balance);
    return resistance;
  }
};

/// What RoughGround needs around the faces' loop.
template <typename Solver, typename Number>
class FrictionAtFaces final : public StepProcess<Solver> {
public:
  static constexpr int dim = Solver::dim;

  FrictionAtFaces(const Physics<Solver> &physics, Stack<dim> &stack)
      : StepProcess<Solver>(physics, stack), held_force(stack.grid, stack.model) {
    stack.needs.held |= held_force.is_needed();
    if (!Solver::elastic && stack.size() > 1) {
      const auto balances =
          std::make_shared<Fields>(FaceBalance<double>::n_components, stack.grid.left.size());
      for (Workspace<dim> &work : stack)
        work.of_faces = balances;
    }
  }

  /// Slopes would keep a cell trembling where it should stop.
  [[gnu::flatten]] void classify(const LayerView<Solver> &layer, const Part<dim> &part) override {
    const Physics<Solver> &physics = layer.physics;
    if (physics.order == 1 || !physics.friction.can_hold())
      return;
    const double dt = physics.attempt.is_long() ? physics.attempt.step_of_waves : physics.dt();
    const auto velocity = as<Vector<dim>>(*layer.work.rubbing, 1);
    for_cells<Number>(part, [=](const auto &cells) {
      const FrictionFactors<Number> factors = factors_in(cells, layer.work.factors);
      const Number inverse_h = 1.0 / (factors.flatness * cells.read(layer.old.h()) + 1e-100);
      const Number stopped =
          dt * factors.flatness * layer.physics.friction.limit(factors, inverse_h);
      const Vector<dim, Number> u = cells.read(velocity);
      double *const share = layer.regime[Regime::slopes];
      cells.write(share, only(dot(u, u) >= stopped * stopped, cells.read(share)));
    });
  }

  void end_sums(const LayerView<Solver> &layer, const Part<dim> &part,
                Findings & /*found*/) override {
    held_force.correct(part, layer.held, layer.gains.u());
  }

  /// A face may yield between cells that rest.
  [[gnu::flatten]] void update(const LayerView<Solver> &layer, const Part<dim> &part,
                               Findings &found) override {
    if (!layer.physics.friction.can_hold())
      return;
    const double per_depth = threshold::dry_fraction / (layer.physics.dry_depth + tiny);
    Number most(0.0);
    for_cells<Number>(part, [=, &most](const auto &cells) {
      const Number per_width =
          dim == 1 ? 1.0 / norm(limiter_of(cells).side_vectors()[1]) : sqrt(cells.inverse_size());
      most = greater(Number(abs(per_depth * per_width * cells.read(layer.gains.h()))), most);
    });
    found.update.top_creep = std::max(found.update.top_creep, largest_lane(most));
  }

private:
  const HeldForce<dim> held_force;
};

} // namespace viscoflume::internal
