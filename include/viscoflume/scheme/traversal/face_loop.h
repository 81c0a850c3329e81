#pragma once

#include <viscoflume/physics/fluid.h>
#include <viscoflume/scheme/traversal/face_packs.h>
#include <viscoflume/scheme/traversal/sweep.h>

namespace viscoflume::internal {

/// Slots with their places in the window.
template <typename Number>
struct PlacedSlots : Slots<Number> {
  using Slots<Number>::read;

  template <typename Value, int n, typename Scalar>
  auto read(const Array<Value, Room::window, n, Scalar> &array) const {
    return places.read(Array<Value, Room::whole, n, Scalar>{array.components});
  }

  Slots<Number> places;
};

/// A FacePack that adds to its cells. Each cell receives its terms in the order of the faces,
/// wherever the packs begin, so that its sum has the same bits on any partition and at any width.
template <typename Geometry, typename Cells>
struct GivingFaces : FacePack<Geometry, Cells> {
  using Number = typename Cells::Number;
  static constexpr Index width = n_lanes<Number>;
  static constexpr bool in_row = std::is_same_v<Cells, Consecutive<Number>>;

  /// In the lanes that are no faces of its own, for which the window may hold anything. What they
  /// write to arrays of faces does no harm: those faces come next, or sleep.
  template <typename Value>
  Value or_spare(const Value &value, const Value &spare = {}) const {
    if (count < width) [[unlikely]]
      return select(first_lanes<Number>(count), value, spare);
    return value;
  }

  /// To the left cells and to the right ones.
  template <typename Value, int n, typename Terms>
  void give(const Array<Value, Room::window, n> &sums, const std::array<Terms, 2> &terms) const {
    if constexpr (in_row)
      give_in_row<n>(sums.components, or_spare(terms[0]), or_spare(terms[1]));
    else
      scatter<n>(sums.components, terms);
  }

  Index count; ///< of the faces, if that is less than the width

private:
  template <int n, typename Terms>
  void give_in_row(const FieldsView<double> &sums, const Terms &to_left,
                   const Terms &to_right) const {
    const Index l = this->left.place, r = this->right.place;
    if (r == l + 1) // loading what overlaps a store just made would stall, so lanes move instead
      unrolled<n>([&](int i) {
        double *const sum = sums[i] + l;
        store(sum, load<Number>(sum) + shifted_up(to_right[i]) + to_left[i]);
        sum[width] += lane(to_right[i], width - 1);
      });
    else
      unrolled<n>([&](int i) {
        store(sums[i] + r, load<Number>(sums[i] + r) + to_right[i]);
        store(sums[i] + l, load<Number>(sums[i] + l) + to_left[i]);
      });
  }

  template <int n, typename Terms>
  void scatter(const FieldsView<double> &sums, const std::array<Terms, 2> &terms) const {
    std::array<std::array<std::array<double, width>, n>, 2> lanes;
    unrolled<n>([&](int i) {
      store(lanes[0][i].data(), terms[0][i]);
      store(lanes[1][i].data(), terms[1][i]);
    });
    for (unsigned k = 0; k < count; ++k)
      unrolled<n>([&](int i) {
        sums[i][this->right.places.index[k]] += lanes[1][i][k];
        sums[i][this->left.places.index[k]] += lanes[0][i][k];
      });
  }
};

/// The loop over inner faces within a Sweep, in which a step spends most of its time.
template <int dim, typename Number, typename Visit, int n_fields>
struct FaceLoop {
  const Sweep<dim> &sweep;
  StateArray<dim, n_fields> old, next; ///< to be fetched ahead
  bool takes_rows;                     ///< or else it gathers all faces

  /// Gets GivingFaces, and returns their lengths times a speed.
  Visit visit;

  /// Returns the greatest of those speeds.
  double run(Runs faces) const {
    const Grid<dim> &grid = sweep.grid();
    Number fastest(0.0);
    for (const Run run : faces) {
      const FaceRow *row = grid.face_rows.from(run.begin);
      for (Index first = run.begin, end = std::min(run.end, grid.n_faces); first < end;) {
        while (row->end <= first)
          ++row;
        first = take_some(row, {first, end}, fastest);
      }
    }
    return largest_lane(fastest);
  }

private:
  static constexpr Index width = n_lanes<Number>;

  /// Takes the first of some faces, which lies in `row`, and more that follow. Returns the next.
  Index take_some(const FaceRow *row, Run faces, Number &fastest) const {
    if constexpr (width > 1)
      if (const int axis = axis_of(row); axis >= 0) {
        if (dim == 2 && axis == 1)
          return take_rows<dim - 1>(row, faces, fastest);
        return take_rows<0>(row, faces, fastest);
      }
    return take_pack({faces.begin, std::min(faces.end, faces.begin + width)}, fastest);
  }

  /// That across which a row lies, or −1 if it is to be gathered.
  int axis_of(const FaceRow *row) const {
    if (!sweep.grid().is_box || !takes_rows)
      return -1;
    const FaceShape<dim> &shape = sweep.grid().face_shapes[row->shape];
    const int d = shape.normal[0] == 1 ? 0 : dim - 1;
    return dim == 1 || (shape.from_left[1 - d] == 0 && shape.from_right[1 - d] == 0) ? d : -1;
  }

  /// For as long as the rows have one shape.
  template <int d>
  [[gnu::noinline, gnu::flatten]] Index take_rows(const FaceRow *row, Run faces,
                                                  Number &fastest) const {
    using Geometry = FaceGeometry<dim, Number, Axis<d>>;
    const FaceLoop self = *this; // no store can be thought to change a copy
    const Index number = row->shape;
    const Geometry shape = Geometry::of_row(sweep.grid().face_shapes[number]);
    const bool looks_ahead = dim == 2 && sweep.reuses_room();
    Number most(0.0);
    do {
      const FaceRow part = row->part(faces);
      const Index count = std::min({part.size(), sweep.room(part.left), sweep.room(part.right)});
      const Index left_place = sweep.place(part.left), right_place = sweep.place(part.right);
      for (Index k = 0; k < count; k += width) {
        const Consecutive<Number> l{part.left + k, left_place + k},
            r{part.right + k, right_place + k};
        if (looks_ahead)
          self.template look_ahead<d>(l.first, r.first);
        const GivingFaces<Geometry, Consecutive<Number>> pack{{{part.begin + k}, shape, l, r},
                                                              count - k};
        most = greater(pack.or_spare(self.visit(pack)), most);
      }
      faces.begin += count;
      row += faces.begin == row->end ? 1 : 0;
    } while (faces.begin < faces.end && row->shape == number);
    fastest = greater(Number(most / shape.length), fastest);
    return faces.begin;
  }

  [[gnu::noinline, gnu::flatten]] Index take_pack(Run faces, Number &fastest) const {
    using Geometry = FaceGeometry<dim, Number>;
    const Grid<dim> &grid = sweep.grid();
    std::array<std::array<Index, width>, 2> places;
    const auto placed = [&](const Index *slots, Index *room) -> PlacedSlots<Number> {
      const Slots<Number> cells(slots);
      if (!sweep.reuses_room())
        return {cells, cells};
      std::transform(slots, slots + width, room, [&](Index slot) { return sweep.place(slot); });
      return {cells, Slots<Number>(room)};
    };
    const Geometry shape = Geometry::of_pack(grid, faces.begin);
    const auto l = placed(&grid.left[faces.begin], places[0].data()),
               r = placed(&grid.right[faces.begin], places[1].data());
    const GivingFaces<Geometry, PlacedSlots<Number>> pack{{{faces.begin}, shape, l, r},
                                                          faces.size()};
    fastest = greater(Number(pack.or_spare(visit(pack)) / shape.length), fastest);
    return faces.end;
  }

  /// The faces have the most arithmetic, and so the time to wait for what the other stages of a
  /// Sweep will need: the state two rows on, and the room for this row's next one.
  template <int d>
  void look_ahead(Index left, Index right) const {
    constexpr std::size_t lead = 8 * block_size;
    unrolled<n_fields>([&](int i) {
      d == 0 ? prefetch(next.components[i], left + lead)
             : prefetch(old.components[i], right + 2 * (right - left) + lead);
    });
  }
};

} // namespace viscoflume::internal
