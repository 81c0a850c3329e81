#pragma once

#include <viscoflume/scheme/face.h>
#include <viscoflume/scheme/shock_sensor.h>
#include <viscoflume/scheme/side_reader.h>

namespace viscoflume::internal {

/// Solves the inner faces, and adds their gains to the sums of their cells. Each cell receives them
/// in the order of the faces, wherever the packs begin, so that its sum is the same to the last bit
/// on any partition and at any SIMD width.
template <typename Solver, typename Number, int order>
class FaceLoop {
public:
  static constexpr int dim = Solver::dim, n_needed = Workspace<Solver>::n_needed(order);

  /// Returns the speed of the fastest wave.
  static double run(const Physics<Solver> &physics, Workspace<Solver> &work) {
    FaceLoop loop(physics, work);
    for (const Activity::Run run : work.activity.faces())
      for (Index first = run.begin; first < run.end;)
        first = physics.has_friction() ? loop.solve_some<true>(first, run.end)
                                       : loop.solve_some<false>(first, run.end);
    return largest_lane(loop.fastest);
  }

private:
  using Gains = typename Face<Solver, Number>::Gains;
  static constexpr Index width = n_lanes<Number>;
  static constexpr Index shortest_row =
      std::min(width, Index{3}); ///< below it, gathering is faster

  /// The shapes of a pack of faces.
  template <typename Normal>
  struct Geometry {
    Normal normal;
    Vector<dim, Number> from_left, from_right;
    Number length;
  };

  FaceLoop(const Physics<Solver> &the_physics, Workspace<Solver> &work)
      : physics(the_physics), reader(physics, work), sums(work.sums.view()),
        left(work.grid.left.data()), right(work.grid.right.data()),
        shape_of_face(work.grid.shape_of_face.data()), shapes(work.grid.face_shapes.data()),
        into_left(work.exchange.into_left()), into_right(work.exchange.into_right()),
        roughness(work.roughness[0]), depths(work.solution.state[0]), jumps(work.jumps[0]),
        grips(work.grips.read()), held(work.held.sums.view()),
        has_rows(work.grid.is_box && !physics.audit) {}

  /// Solves at least one face, and returns the next. It may go beyond `end`, among sleeping cells.
  template <bool resisted>
  Index solve_some(Index first, Index end) {
    Index next = first;
    if constexpr (width > 1)
      if (has_rows && row_length(first) >= shortest_row) {
        const FaceShape<dim> &shape = shapes[shape_of_face[first]];
        if (lies_along(shape, 0))
          next = solve_rows<resisted, 0>(first, end);
        else if constexpr (dim == 2)
          next = lies_along(shape, 1) ? solve_rows<resisted, 1>(first, end) : first;
      }
    if (next > first)
      return next;
    solve_any<resisted>(first);
    return first + width;
  }

  /// How many faces of a pack have the shape of the first, and a row of cells on each side.
  Index row_length(Index first) const {
    const Index length =
        std::min({progression<Number>(shape_of_face + first, 0),
                  progression<Number>(left + first, 1), progression<Number>(right + first, 1)});
    return right[first] > left[first] ? length : 0;
  }

  static bool lies_along(const FaceShape<dim> &shape, int d) {
    return shape.normal[d] == 1 &&
           (dim == 1 || (shape.from_left[1 - d] == 0 && shape.from_right[1 - d] == 0));
  }

  /// Solves rows for as long as they have one shape and nothing unusual. Returns the next face.
  template <bool resisted, int d>
  [[gnu::noinline, gnu::flatten]] Index solve_rows(Index first, Index end) {
    FaceLoop self = *this;      // no store can be thought to change a copy
    self.physics.audit = false; // as it is, but now the compiler knows
    const Index number = shape_of_face[first];
    const auto face =
        geometry<Axis<d>>([&](const auto &get) { return Number(get(shapes[number])); });
    Number most(0.0);
    while (first < end && self.shape_of_face[first] == number) {
      const Index count = self.row_length(first);
      const RowOfSlots<Number> l{self.left[first]}, r{self.right[first]};
      if constexpr (d == 1) { // the first visit to the row above
        self.reader.prefetch(r.first);
        prefetch<n_needed>(self.sums, r.first);
      }
      if constexpr (dim == 2) {
        if (self.physics.keeps_exchange)
          prefetch<2>(
              FieldsView<double>{self.into_left, std::size_t(self.into_right - self.into_left)},
              first);
      }
      const auto solve = [&](const auto &problem, const auto &keep) {
        const bool with_work = self.needs_work(l) || self.needs_work(r);
        return problem.solve_if_plain(face.normal, face.length, with_work, keep);
      };
      if (count < shortest_row || !self.visit<resisted>(first, count, face, l, r, solve, most))
        break;
      first += count;
    }
    fastest = greater(Number(most / face.length), fastest);
    return first;
  }

  template <bool resisted>
  [[gnu::noinline, gnu::flatten]] void solve_any(Index first) {
    const auto face = read_shapes<Number>(shapes, shape_of_face + first, [](const auto &number) {
      return geometry<Vector<dim, Number>>(number);
    });
    const Slots<Number> l(left + first), r(right + first);
    const auto solve = [&](const auto &problem, const auto &keep) {
      keep(problem.solve(face.normal, face.length, [&] { return cliff(l, r); }));
      return true;
    };
    Number most(0.0);
    visit<resisted>(first, width, face, l, r, solve, most);
    fastest = greater(Number(most / face.length), fastest);
  }

  /// Only the correction of shocks at first order reads it.
  bool needs_work(const RowOfSlots<Number> &cells) const {
    return order == 1 && Solver::elastic && physics.conservative &&
           any_of(cells.read(jumps) >
                  least_shock<order>(physics.solver.fluid.g * cells.read(depths)));
  }

  /// number(get) holds get(shape) in each lane.
  template <typename Normal, typename Reader>
  static Geometry<Normal> geometry(const Reader &number) {
    using Shape = FaceShape<dim>;
    Geometry<Normal> face;
    // In 1D every inner face has the normal and the length 1, and now the compiler knows it.
    face.length = dim == 1 ? Number(1.0) : number([](const Shape &s) { return s.length; });
    unrolled<dim>([&](int d) {
      if constexpr (Tuple<Normal>)
        face.normal[d] =
            dim == 1 ? Number(1.0) : number([&](const Shape &s) { return s.normal[d]; });
      face.from_left[d] = number([&](const Shape &s) { return s.from_left[d]; });
      face.from_right[d] = number([&](const Shape &s) { return s.from_right[d]; });
    });
    return face;
  }

  template <typename Cells>
  Number cliff(const Cells &l, const Cells &r) const {
    return physics.has_bed ? l.read(roughness) + r.read(roughness) : Number(0.0);
  }

  /// Works on `count` faces. Returns solve(problem, keep), which calls keep(gains) if it finds
  /// them.
  template <bool resisted, typename Normal, typename Cells, typename Solve>
  bool visit(Index first, Index count, const Geometry<Normal> &face, const Cells &l, const Cells &r,
             const Solve &solve, Number &most_entering) const {
    const auto drop_spare_lanes = [&](Number &x) { x = only(first_lanes<Number>(count), x); };
    auto left_side = reader.read(l, face.from_left, face.normal);
    auto right_side = reader.read(r, face.from_right, face.normal);
    if (count < width) [[unlikely]] {
      drop_spare_lanes(left_side.state.h);
      drop_spare_lanes(right_side.state.h);
    }
    Resistance<dim, Number> resistance;
    if constexpr (resisted)
      resistance = FaceFriction<Solver, Number, order, Normal>::resistance(
          physics, left_side, right_side,
          {{l.template read<Grip<Number>>(grips), r.template read<Grip<Number>>(grips)},
           face.normal,
           face.from_left,
           face.from_right,
           cliff(l, r)});
    return solve(Face(physics, left_side, right_side, resistance), [&](Gains gains) {
      std::array forces = {face.length * resistance.held[0], face.length * resistance.held[1]};
      if (count < width) [[unlikely]]
        unrolled<2>([&](int side) {
          unrolled<n_needed>([&](int i) { drop_spare_lanes(gains[side][i]); });
          unrolled<dim>([&](int d) { drop_spare_lanes(forces[side][d]); });
        });
      add<0, n_needed>(sums, l, r, gains);
      if (resisted && held.data != nullptr)
        add<0, dim>(held, l, r, forces);
      if (physics.keeps_exchange) { // spare lanes are faces that come next, or that sleep
        store(into_left + first, gains[0][0]);
        store(into_right + first, gains[1][0]);
      }
      if (physics.audit) [[unlikely]]
        add<n_needed, Workspace<Solver>::n_sums - n_needed>(sums, l, r, gains);
      constexpr int entering = Workspace<Solver>::entering;
      most_entering = greater(greater(gains[0][entering], gains[1][entering]), most_entering);
    });
  }

  /// The right row must not begin before the left one.
  template <int first_sum, int n_sums, typename Terms>
  static void add(const FieldsView<double> &sums, const RowOfSlots<Number> &l,
                  const RowOfSlots<Number> &r, const std::array<Terms, 2> &gains) {
    if (r.first == l.first + 1) {
      // One row of cells. Loading what overlaps a store just made would stall, so lanes move
      // instead.
      unrolled<n_sums>([&](int i) {
        double *const sum = sums[first_sum + i] + l.first;
        const Number &to_right = gains[1][first_sum + i];
        store(sum, load<Number>(sum) + shifted_up(to_right) + gains[0][first_sum + i]);
        sum[width] += lane(to_right, width - 1);
      });
      return;
    }
    unrolled<n_sums>([&](int i) {
      double *const sum = sums[first_sum + i];
      store(sum + r.first, load<Number>(sum + r.first) + gains[1][first_sum + i]);
      store(sum + l.first, load<Number>(sum + l.first) + gains[0][first_sum + i]);
    });
  }

  template <int first_sum, int n_sums, typename Terms>
  static void add(const FieldsView<double> &sums, const Slots<Number> &l, const Slots<Number> &r,
                  const std::array<Terms, 2> &gains) {
    if (l.consecutive && r.consecutive && r.first >= l.first)
      return add<first_sum, n_sums>(sums, RowOfSlots<Number>{l.first}, {r.first}, gains);
    std::array<std::array<std::array<double, width>, n_sums>, 2> lanes;
    unrolled<n_sums>([&](int i) {
      store(lanes[0][i].data(), gains[0][first_sum + i]);
      store(lanes[1][i].data(), gains[1][first_sum + i]);
    });
    for (unsigned k = 0; k < width; ++k)
      unrolled<n_sums>([&](int i) {
        sums[first_sum + i][r.index[k]] += lanes[1][i][k];
        sums[first_sum + i][l.index[k]] += lanes[0][i][k];
      });
  }

  Physics<Solver> physics;
  const SideReader<Solver, order> reader;
  const FieldsView<double> sums;
  const Index *const left, *const right, *const shape_of_face;
  const FaceShape<dim> *const shapes;
  double *const into_left, *const into_right;
  const double *const roughness, *const depths, *const jumps;
  const FieldsView<const double> grips;
  const FieldsView<double> held;
  const bool has_rows;
  Number fastest{};
};

} // namespace viscoflume::internal
