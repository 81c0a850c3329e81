#pragma once

#include <viscoflume/scheme/face.h>

namespace viscoflume::internal {

/// Solves the inner faces, and adds their gains to the sums of their cells.
template <typename Solver, typename Number, int order>
class FaceLoop {
public:
  static constexpr int dim = Solver::dim, n_needed = Workspace<Solver>::n_needed(order);

  /// Returns the speed of the fastest wave.
  static double run(const Physics<Solver> &physics, Workspace<Solver> &work) {
    return physics.has_friction() ? sweep<true>(physics, work) : sweep<false>(physics, work);
  }

private:
  template <bool resisted>
  [[gnu::noinline, gnu::flatten]] static double sweep(const Physics<Solver> &physics,
                                                      Workspace<Solver> &work) {
    const FaceLoop loop(physics, work);
    Number fastest(0.0);
    for_each_in(work.activity.faces(), n_lanes<Number>,
                [&](Index first) { fastest = greater(loop.solve<resisted>(first), fastest); });
    return largest_lane(fastest);
  }

  using Gains = std::array<Gain<Solver, Number>, 2>;

  struct Geometry {
    Vector<dim, Number> normal, from_left, from_right;
    Number length;
  };

  FaceLoop(const Physics<Solver> &the_physics, Workspace<Solver> &work)
      : physics(the_physics), reader(physics, work), sums(work.sums.view()),
        left(work.grid.left.data()), right(work.grid.right.data()),
        shape_of_face(work.grid.shape_of_face.data()), shapes(work.grid.face_shapes.data()),
        into_left(work.exchange.into_left()), into_right(work.exchange.into_right()),
        roughness(work.roughness[0]), grips(work.grips.read()), held(work.held.sums.view()) {}

  Geometry geometry(Index first) const {
    using Shape = FaceShape<dim>;
    Geometry result = read_shapes<Number>(shapes, shape_of_face + first, [](const auto &number) {
      Geometry face;
      face.length = number([](const Shape &s) { return s.length; });
      unrolled<dim>([&](int d) {
        face.normal[d] = number([&](const Shape &s) { return s.normal[d]; });
        face.from_left[d] = number([&](const Shape &s) { return s.from_left[d]; });
        face.from_right[d] = number([&](const Shape &s) { return s.from_right[d]; });
      });
      return face;
    });
    if constexpr (dim == 1) // true of every inner face, and now the compiler knows it
      result.normal[0] = result.length = 1.0;
    return result;
  }

  template <bool resisted>
  Number solve(Index first) const {
    const Geometry face = geometry(first);
    const Slots<Number> l(left + first), r(right + first);
    if constexpr (dim == 2) // the next row's sums, which the solver gives time to arrive
      unrolled<n_needed>(
          [&](int i) { __builtin_prefetch(sums[i] + r.first + n_lanes<Number>, 1); });
    const auto left_side = reader.read(l, face.from_left, face.normal);
    const auto right_side = reader.read(r, face.from_right, face.normal);
    const auto cliff = [&]() -> Number { return l.read(roughness) + r.read(roughness); };
    Resistance<dim, Number> resistance;
    if constexpr (resisted) {
      resistance = FaceFriction<Solver, Number, order>::resistance(
          physics, left_side, right_side,
          {{l.template read<Grip<Number>>(grips), r.template read<Grip<Number>>(grips)},
           face.normal,
           face.from_left,
           face.from_right,
           physics.has_bed ? cliff() : Number(0.0)});
      if (held.data != nullptr)
        add<0, dim>(held, l, r,
                    std::array{face.length * resistance.held[0], face.length * resistance.held[1]});
    }
    const Gains gains =
        solve_face(physics, left_side, right_side, face.normal, face.length, cliff, resistance);
    add<0, n_needed>(sums, l, r, gains);
    if (physics.keeps_exchange) {
      store(into_left + first, gains[0][0]);
      store(into_right + first, gains[1][0]);
    }
    if (physics.audit) [[unlikely]]
      add<n_needed, Workspace<Solver>::n_sums - n_needed>(sums, l, r, gains);
    constexpr int entering = Workspace<Solver>::entering;
    return greater(gains[0][entering], gains[1][entering]) / face.length;
  }

  /// Each cell receives its gains in the order of the faces, wherever the packs begin, so that its
  /// sum is the same to the last bit on any partition and at any SIMD width.
  template <int first_sum, int n_sums, typename Terms>
  static void add(const FieldsView<double> &sums, const Slots<Number> &l, const Slots<Number> &r,
                  const std::array<Terms, 2> &gains) {
    const bool runs = l.consecutive && r.consecutive && r.first >= l.first;
    if (runs && r.first == l.first + 1) {
      // A row of cells. Loading what overlaps a store just made would stall, so lanes move instead.
      unrolled<n_sums>([&](int i) {
        double *const sum = sums[first_sum + i] + l.first;
        const Number &to_right = gains[1][first_sum + i];
        store(sum, load<Number>(sum) + shifted_up(to_right) + gains[0][first_sum + i]);
        sum[n_lanes<Number>] += lane(to_right, n_lanes<Number> - 1);
      });
      return;
    }
    if (runs) {
      unrolled<n_sums>([&](int i) {
        double *const sum = sums[first_sum + i];
        store(sum + r.first, load<Number>(sum + r.first) + gains[1][first_sum + i]);
        store(sum + l.first, load<Number>(sum + l.first) + gains[0][first_sum + i]);
      });
      return;
    }
    std::array<std::array<std::array<double, n_lanes<Number>>, n_sums>, 2> lanes;
    unrolled<n_sums>([&](int i) {
      store(lanes[0][i].data(), gains[0][first_sum + i]);
      store(lanes[1][i].data(), gains[1][first_sum + i]);
    });
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      unrolled<n_sums>([&](int i) {
        sums[first_sum + i][r.index[k]] += lanes[1][i][k];
        sums[first_sum + i][l.index[k]] += lanes[0][i][k];
      });
  }

  const Physics<Solver> physics;
  const SideReader<Solver, order> reader;
  const FieldsView<double> sums;
  const Index *const left, *const right, *const shape_of_face;
  const FaceShape<dim> *const shapes;
  double *const into_left, *const into_right;
  const double *const roughness;
  const FieldsView<const double> grips;
  const FieldsView<double> held;
};

} // namespace viscoflume::internal
