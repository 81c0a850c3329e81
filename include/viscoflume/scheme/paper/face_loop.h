#pragma once

#include <viscoflume/scheme/beds/slope_gain.h>
#include <viscoflume/scheme/paper/face.h>
#include <viscoflume/scheme/paper/side_reader.h>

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
    for (const Run run : work.activity.faces())
      for (Index first = run.begin; first < run.end;)
        first = loop.solve_some(first, run.end);
    return largest_lane(loop.fastest);
  }

private:
  using Gains = typename Face<Solver, Number>::Gains;
  static constexpr Index width = n_lanes<Number>;
  static constexpr Index shortest_row = std::min(width, Index{3});

  enum class Ground { flat, uneven, rough };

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
        shape_of_face(work.grid.shape_of_face.data()), row_lengths(work.grid.row_lengths.data()),
        shapes(work.grid.face_shapes.data()), into_left(work.exchange.into_left()),
        roughness(work.roughness[0]), shock(work.regime[Regime::shock]), grips(work.grips.read()),
        whole(work.whole.state.read()), held(work.held.sums.view()),
        slope_gain(work.slope_gain.view()), has_rows(work.grid.is_box && !physics.audit) {}

  /// Solves at least one face, and returns the next. It may go beyond `end`, among sleeping cells.
  Index solve_some(Index first, Index end) {
    if constexpr (width > 1)
      if (has_rows && begins_row(first)) {
        const Index next = physics.has_friction() ? solve_rows<Ground::rough>(first, end)
                           : physics.has_bed      ? solve_rows<Ground::uneven>(first, end)
                                                  : solve_rows<Ground::flat>(first, end);
        if (next > first)
          return next;
      }
    Index count = 1; // it leaves a long row whole, whose packs then fit cache lines
    while (count < width && !(has_rows && row_lengths[first + count] >= 2 * width &&
                              row_lengths[first + count - 1] == 1))
      ++count;
    physics.has_friction() ? solve_any<true>(first, count) : solve_any<false>(first, count);
    return first + count;
  }

  /// A shorter one is faster to gather, unless it is alone.
  bool begins_row(Index first) const {
    const Index length = row_lengths[first];
    return length >= shortest_row || row_lengths[first + length] >= width;
  }

  template <Ground ground>
  Index solve_rows(Index first, Index end) {
    const FaceShape<dim> &shape = shapes[shape_of_face[first]];
    if (lies_along(shape, 0))
      return solve_rows_along<ground, 0>(first, end);
    if constexpr (dim == 2)
      if (lies_along(shape, 1))
        return solve_rows_along<ground, 1>(first, end);
    return first;
  }

  static bool lies_along(const FaceShape<dim> &shape, int d) {
    return shape.normal[d] == 1 &&
           (dim == 1 || (shape.from_left[1 - d] == 0 && shape.from_right[1 - d] == 0));
  }

  /// Solves rows for as long as they have one shape and nothing unusual. Returns the next face.
  template <Ground ground, int d>
  [[gnu::noinline, gnu::flatten]] Index solve_rows_along(Index first, Index end) {
    constexpr bool resisted = ground == Ground::rough;
    FaceLoop self = *this;      // no store can be thought to change a copy
    self.physics.audit = false; // as they are, but now the compiler knows
    if (!resisted)
      self.physics.has_bed = ground == Ground::uneven;
    const Index number = shape_of_face[first];
    const auto shape =
        geometry<Axis<d>>([&](const auto &get) { return Number(get(shapes[number])); });
    Number most(0.0);
    while (first < end && self.shape_of_face[first] == number && self.begins_row(first)) {
      const Index count = std::min(Index{self.row_lengths[first]}, width);
      const RowOfSlots<Number> l{self.left[first]}, r{self.right[first]};
      self.prefetch_for<d>(first, r.first);
      const auto solve = [&](const auto &problem, const auto &keep) {
        const bool with_work = self.needs_work(l) || self.needs_work(r);
        return problem.solve_if_plain(shape.normal, shape.length, with_work, keep);
      };
      if (!self.visit<resisted>(first, count, shape, l, r, solve, most))
        break;
      first += count;
    }
    fastest = greater(Number(most / shape.length), fastest);
    return first;
  }

  template <int d>
  void prefetch_for(Index face, Index right_cell) const {
    if constexpr (dim == 2)
      prefetch_tables(left + face, right + face, shape_of_face + face);
    if constexpr (d == 1) { // the first visit to the row above
      reader.prefetch(right_cell);
      prefetch<n_needed>(sums, right_cell);
    }
    if (dim == 2 && physics.keeps_exchange)
      prefetch<1>(FieldsView<double>{into_left, 0}, face);
  }

  template <bool resisted>
  [[gnu::noinline, gnu::flatten]] void solve_any(Index first, Index count) {
    const auto shape = read_shapes<Number>(shapes, shape_of_face + first, [](const auto &number) {
      return geometry<Vector<dim, Number>>(number);
    });
    const Slots<Number> l(left + first), r(right + first);
    const auto solve = [&](const auto &problem, const auto &keep) {
      keep(problem.solve(shape.normal, shape.length, [&] { return cliff(l, r); }));
      return true;
    };
    Number most(0.0);
    visit<resisted>(first, count, shape, l, r, solve, most);
    fastest = greater(Number(most / shape.length), fastest);
  }

  /// Only the correction of shocks at first order reads it.
  bool needs_work(const RowOfSlots<Number> &cells) const {
    return order == 1 && Solver::elastic && physics.conservative && any_of(cells.read(shock) > 0.0);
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
  Grip<Number> grip_of(const Cells &cells) const {
    return physics.steep ? cells.template read<Grip<Number>>(grips)
                         : cells.template read<Grip<Number>, Grip<>::n_usual>(grips);
  }

  template <typename Cells>
  Number cliff(const Cells &l, const Cells &r) const {
    return physics.has_bed ? l.read(roughness) + r.read(roughness) : Number(0.0);
  }

  /// Works on `count` faces. Returns solve(problem, keep), which calls keep(gains) if it finds
  /// them.
  template <bool resisted, typename Normal, typename Cells, typename Solve>
  bool visit(Index first, Index count, const Geometry<Normal> &shape, const Cells &l,
             const Cells &r, const Solve &solve, Number &most_entering) const {
    auto left_side = reader.read(l, shape.from_left, shape.normal, physics.has_bed);
    auto right_side = reader.read(r, shape.from_right, shape.normal, physics.has_bed);
    if (count < width) [[unlikely]] {
      left_side.state.h = only(first_lanes<Number>(count), left_side.state.h);
      right_side.state.h = only(first_lanes<Number>(count), right_side.state.h);
    }
    Resistance<dim, Number> resistance;
    const auto rubbing = [&](const FaceSide<dim, Number> &side, const Cells &cells) {
      return physics.layered
                 ? moving_at(side, cells.template read<Vector<dim, Number>>(whole, 1), shape.normal)
                 : side;
    };
    if constexpr (resisted)
      resistance = FaceFriction<Solver, Number, order, Normal>::resistance(
          physics, rubbing(left_side, l), rubbing(right_side, r),
          [&]() -> Surroundings<dim, Number, Normal> {
            return {{grip_of(l), grip_of(r)}, shape.normal, shape.from_left, shape.from_right};
          });
    return solve(Face(physics, left_side, right_side, resistance), [&](const Gains &gains) {
      if (resisted && resistance.free_share.resisted && held.data != nullptr) {
        std::array forces = {shape.length * resistance.held[0], shape.length * resistance.held[1]};
        drop_spare_lanes<dim>(count, forces);
        add<0, dim>(held, l, r, forces);
      }
      if (std::array<Vector<dim, Number>, 2> terms;
          (resisted || physics.has_bed) &&
          find_slope_gains(
              physics, left_side, right_side, resistance, shape.normal, shape.length,
              [&] { return cliff(l, r); }, terms)) {
        drop_spare_lanes<dim>(count, terms);
        add<0, dim>(slope_gain, l, r, terms);
      }
      keep(first, count, l, r, gains, most_entering);
    });
  }

  template <typename Cells>
  void keep(Index first, Index count, const Cells &l, const Cells &r, Gains gains,
            Number &most_entering) const {
    drop_spare_lanes<n_needed>(count, gains);
    add<0, n_needed>(sums, l, r, gains);
    if (physics.keeps_exchange) // spare lanes are faces that come next, or that sleep
      store(into_left + first, gains[0][0]);
    if (physics.audit) [[unlikely]]
      add<n_needed, Workspace<Solver>::n_sums - n_needed>(sums, l, r, gains);
    constexpr int entering = Workspace<Solver>::entering;
    most_entering = greater(greater(gains[0][entering], gains[1][entering]), most_entering);
  }

  template <int n, typename Terms>
  static void drop_spare_lanes(Index count, std::array<Terms, 2> &terms) {
    if (count < width) [[unlikely]]
      for (Terms &side : terms)
        unrolled<n>([&](int i) { side[i] = only(first_lanes<Number>(count), side[i]); });
  }

  /// Of several faces, the right row must not begin before the left one.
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
      return add<first_sum, n_sums>(sums, l.row(), r.row(), gains);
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
  const std::uint8_t *const row_lengths;
  const FaceShape<dim> *const shapes;
  double *const into_left;
  const double *const roughness, *const shock;
  const FieldsView<const double> grips, whole;
  const FieldsView<double> held, slope_gain;
  const bool has_rows;
  Number fastest{};
};

} // namespace viscoflume::internal
