#pragma once

#include <viscoflume/scheme/traversal/array.h>

namespace viscoflume::internal {

/// Asks for a value that will be needed soon. It may lie beyond the end, which does no harm.
inline void prefetch(const double *values, std::size_t index) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(values) + index * sizeof(double);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): pointer arithmetic may not leave an array
  __builtin_prefetch(reinterpret_cast<void *>(address), 0, 2);
  asm volatile(""); // or GCC finds that this function has no effect, and drops its calls
}

/// Consecutive cells, or faces, one a lane.
template <typename NumberType>
struct Consecutive {
  using Number = NumberType;

  Index first;
  Index place = first; ///< in the window

  Number read(const double *values) const { return load<Number>(values + first); }
  void write(double *values, const Number &value) const { store(values + first, value); }

  template <typename Value, Room room, int n, typename Scalar>
  auto read(const Array<Value, room, n, Scalar> &array) const {
    AssertIndexRange(in(room) + n_lanes<Number>, array.components.stride + 1);
    return array.gather([&](const double *values) { return load<Number>(values + in(room)); });
  }

  template <typename Value, Room room, int n>
  void write(const Array<Value, room, n> &array,
             const typename InLanes<Value, Number>::Type &value) const {
    AssertIndexRange(in(room) + n_lanes<Number>, array.components.stride + 1);
    if constexpr (std::is_same_v<Value, double>)
      store(array.components[0] + in(room), value);
    else
      store_tuple<n>(array.components, in(room), value);
  }

  /// Asks for the next pack of a field, where there are too many for the processor to foresee.
  void fetch_next(const double *values) const {
    for (unsigned lane = 0; lane < n_lanes<Number>; lane += 64 / sizeof(double))
      prefetch(values, std::size_t(first) + n_lanes<Number> + lane);
  }

  /// read(column) gives one of some fields.
  auto reader(const Fields &fields) const {
    return [this, &fields](int column) { return read(fields[column]); };
  }

  template <typename Values, typename Value>
  void add(const Values &values, const Value &more) const {
    write(values, read(values) + more);
  }

  /// Calls visit(slot) for each one in which a mask is set.
  template <typename Visit>
  void for_those(const Mask<Number> &mask, const Visit &visit) const {
    const Number marks = only(mask, Number(1.0));
    for (unsigned k = 0; k < n_lanes<Number>; ++k)
      if (lane(marks, k) != 0)
        visit(first + k);
  }

  /// Set where the slot is less than `end`, which must not cut the pack.
  Mask<Number> before(Index end) const { return Mask<Number>(first < end); }

private:
  Index in(Room room) const { return room == Room::window ? place : first; }
};

template <typename Number>
Number load_indices(const Index *index) {
  if constexpr (std::is_same_v<Number, double>)
    return *index;
  else // they are below 2³¹, and all processors convert signed ones
    return from_registers<Number>([&](int i) {
      return Register(reinterpret_cast<const std::int32_t *>(index) + i * Register::size(),
                      std::experimental::element_aligned);
    });
}

/// One slot a lane. If they lie in one or two rows, as they do where a row of a box ends, they take
/// two loads and not a gather.
template <typename NumberType>
struct Slots {
  using Number = NumberType;

  explicit Slots(const Index *slots)
      : index(slots), first(slots[0]), second(std::max(slots[last], last) - last) {
    const Number starts = load_indices<Number>(slots) - lane_numbers<Number>();
    in_first = starts == double(first);
    in_two_rows = all_of(in_first || starts == double(second));
  }

  Number read(const double *values) const { return in_two_rows ? blend(values) : gather(values); }

  template <typename Value, int n, typename Scalar>
  auto read(const Array<Value, Room::whole, n, Scalar> &array) const {
    if (in_two_rows) [[likely]]
      return array.gather([&](const double *values) { return blend(values); });
    return array.gather([&](const double *values) { return gather(values); });
  }

  /// Set where the slot is less than `end`.
  Mask<Number> before(Index end) const { return load_indices<Number>(index) < double(end); }

  const Index *index;

private:
  static constexpr Index last = n_lanes<Number> - 1;

  Number blend(const double *values) const {
    return select(in_first, load<Number>(values + first), load<Number>(values + second));
  }
  Number gather(const double *values) const {
    return from_lanes<Number>([&](unsigned k) { return values[index[k]]; });
  }

  Index first, second; ///< where the rows of the first and the last lane would have lane 0
  Mask<Number> in_first;
  bool in_two_rows;
};

/// Calls build(number), where number(get) is the Number that holds get(shape) for each lane's
/// shape. One or two shapes, the rule on a box, take broadcasts and not a gather.
template <typename Number, typename Shape, typename Build>
auto read_shapes(const Shape *shapes, const Index *numbers, const Build &build) {
  const Index first = numbers[0], last = numbers[n_lanes<Number> - 1];
  const Number all = load_indices<Number>(numbers);
  if (const Mask<Number> is_first = all == double(first); all_of(is_first || all == double(last)))
      [[likely]]
    return build([&](const auto &get) {
      return select(is_first, Number(get(shapes[first])), Number(get(shapes[last])));
    });
  return build([&](const auto &get) {
    return from_lanes<Number>([&](unsigned k) { return get(shapes[numbers[k]]); });
  });
}

} // namespace viscoflume::internal
