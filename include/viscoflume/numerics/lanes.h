#pragma once

// Moves cells and faces between the flat tables and the lanes of a Number.

#include <viscoflume/numerics/fields.h>
#include <viscoflume/numerics/number.h>

namespace viscoflume::internal {

template <typename Number>
Number load(const double *values) {
  if constexpr (std::is_same_v<Number, double>)
    return *values;
  else
    return from_registers<Number>([&](int i) {
      return Register(values + i * Register::size(), std::experimental::element_aligned);
    });
}

inline void store(double *values, double x) {
  *values = x;
}

template <int n>
void store(double *values, const Pack<n> &x) {
  unrolled<n>([&](int i) {
    x.registers[i].copy_to(values + i * Register::size(), std::experimental::element_aligned);
  });
}

/// Lane k holds lane k − 1 of x, and lane 0 is zero.
template <typename Number>
Number shifted_up(const Number &x) {
  return from_lanes<Number>([&](unsigned k) { return k == 0 ? 0.0 : lane(x, k - 1); });
}

/// Lane k holds lane k + 1 of x, and the last is zero.
template <typename Number>
Number shifted_down(const Number &x) {
  return from_lanes<Number>(
      [&](unsigned k) { return k + 1 == n_lanes<Number> ? 0.0 : lane(x, k + 1); });
}

/// Components first, ..., first + n − 1 of consecutive slots, as the first n of a tuple.
template <Tuple T, int n = T::n_components, typename View>
T load_tuple(const View &fields, Index slot, int first = 0) {
  T result;
  unrolled<n>([&](int i) { result[i] = load<typename T::Number>(fields[first + i] + slot); });
  return result;
}

template <int n, Tuple T>
void store_tuple(const FieldsView<double> &fields, Index slot, const T &value, int first = 0) {
  unrolled<n>([&](int i) { store(fields[first + i] + slot, value[i]); });
}

/// Asks for the values some packs after `slot`. A pass walks more arrays than the processor
/// follows.
template <int n, typename Value>
void prefetch(const FieldsView<Value> &fields, Index slot) {
  constexpr Index ahead = 16; // within the gap between components
  unrolled<n>([&](int i) {
    __builtin_prefetch(fields[i] + slot + ahead, !std::is_const_v<Value>);
    asm volatile(""); // or GCC finds that this function has no effect, and drops its calls
  });
}

/// The same for tables with one entry a cell or a face, a few cache lines on.
template <typename... Values>
void prefetch_tables(const Values *...entries) {
  constexpr std::uintptr_t ahead = 192; // bytes; it may lie beyond the table, which does no harm
  // NOLINTNEXTLINE(performance-no-int-to-ptr): pointer arithmetic may not leave an array
  (__builtin_prefetch(reinterpret_cast<void *>(reinterpret_cast<std::uintptr_t>(entries) + ahead)),
   ...);
  asm volatile("");
}

/// Whether index[k] = index[0] + step k in every lane.
template <typename Number>
bool in_progression(const Index *index, Index step) {
  using Indices =
      std::experimental::simd<Index, std::experimental::simd_abi::deduce_t<Index, n_lanes<Number>>>;
  const Indices ramp([&](auto k) { return Index(k * step); });
  return all_of(Indices(index, std::experimental::element_aligned) - ramp == index[0]);
}

/// Set in the first `count` lanes.
template <typename Number>
Mask<Number> first_lanes(Index count) {
  return from_lanes<Number>([](unsigned k) { return double(k); }) < double(count);
}

/// Slots that are known to be consecutive.
template <typename Number>
struct RowOfSlots {
  Number read(const double *values) const { return load<Number>(values + first); }

  template <Tuple T, int n = T::n_components, typename View>
  T read(const View &fields, int first_component = 0) const {
    return load_tuple<T, n>(fields, first, first_component);
  }

  /// Set where the slot is less than `end`, which must not cut the row.
  Mask<Number> before(Index end) const { return Mask<Number>(first < end); }

  Index first;
};

/// One slot a lane. Consecutive slots, the rule on a box, take one load and not a gather.
template <typename Number>
struct Slots {
  explicit Slots(const Index *slots)
      : index(slots), first(slots[0]), consecutive(in_progression<Number>(slots, 1)) {}

  Number read(const double *values) const {
    return consecutive ? row().read(values) : gather(values);
  }

  template <Tuple T, int n = T::n_components, typename View>
  T read(const View &fields, int first_component = 0) const {
    if (consecutive) [[likely]]
      return row().template read<T, n>(fields, first_component);
    T result;
    unrolled<n>([&](int i) { result[i] = gather(fields[first_component + i]); });
    return result;
  }

  RowOfSlots<Number> row() const { return {first}; }

  /// Set where the slot is less than `end`.
  Mask<Number> before(Index end) const {
    return from_lanes<Number>([&](unsigned k) { return double(index[k]); }) < double(end);
  }

  const Index *index;
  Index first;
  bool consecutive;

private:
  Number gather(const double *values) const {
    return from_lanes<Number>([&](unsigned k) { return values[index[k]]; });
  }
};

/// Calls build(number), where number(get) is the Number that holds get(shape) for each lane's
/// shape. One shape for all lanes, the rule on a box, takes a broadcast and not a gather.
template <typename Number, typename Shape, typename Build>
auto read_shapes(const Shape *shapes, const Index *numbers, const Build &build) {
  if (in_progression<Number>(numbers, 0)) [[likely]]
    return build([&](const auto &get) { return Number(get(shapes[numbers[0]])); });
  return build([&](const auto &get) {
    return from_lanes<Number>([&](unsigned k) { return get(shapes[numbers[k]]); });
  });
}

} // namespace viscoflume::internal
