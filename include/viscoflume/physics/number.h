#pragma once

// What a formula needs to serve double, SIMD packs and automatic differentiation from one source.

#include <viscoflume/physics/state.h>

#include <cmath>
#include <experimental/simd>

namespace viscoflume::internal {

using Pack = std::experimental::native_simd<double>;

template <typename Number>
using Mask = decltype(std::declval<Number>() < std::declval<Number>());

template <typename Number>
inline constexpr unsigned n_lanes = 1;
template <>
inline constexpr unsigned n_lanes<Pack> = Pack::size();

/// Added to a divisor that vanishes together with its dividend, where a side is dry.
inline constexpr double tiny = 1e-300;

using std::abs;
using std::exp;
using std::log;
using std::sqrt;

inline bool any_of(bool mask) {
  return mask;
}
inline bool all_of(bool mask) {
  return mask;
}

inline double lane(double x, unsigned /*index*/) {
  return x;
}
inline double lane(const Pack &x, unsigned index) {
  return x[index];
}

/// The number whose lane k is value(k).
template <typename Number, typename Value>
Number from_lanes(Value &&value) {
  if constexpr (std::is_same_v<Number, Pack>)
    return Pack([&](auto k) -> double { return value(static_cast<unsigned>(k)); });
  else
    return value(0U);
}

inline double largest_lane(double x) {
  return x;
}
inline double largest_lane(const Pack &x) {
  return hmax(x);
}

template <typename Number>
Number select(bool mask, const Number &if_true, const Number &if_false) {
  return mask ? if_true : if_false;
}

inline Pack select(const Pack::mask_type &mask, const Pack &if_true, Pack if_false) {
  where(mask, if_false) = if_true;
  return if_false;
}

template <Tuple T>
T select(const Pack::mask_type &mask, const T &if_true, const T &if_false) {
  return tabulate<T>([&](int i) { return select(mask, if_true[i], if_false[i]); });
}

/// x where the mask is set, zero elsewhere.
template <typename T, typename MaskType>
T only(const MaskType &mask, const T &x) {
  return select(mask, x, T{});
}

#if defined(__x86_64__) && defined(__GLIBCXX__) && defined(__GLIBC__)
// libstdc++ takes log and exp lane by lane, and its min and max cannot be inlined. The register
// type gives the single instructions, and glibc's libmvec the functions under their ABI names.
using Register = double __attribute__((vector_size(sizeof(Pack))));

#if defined(__AVX512F__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVeN8v_" name)
#elif defined(__AVX2__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVdN4v_" name)
#elif defined(__AVX__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVcN4v_" name)
#else
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVbN2v_" name)
#endif
[[gnu::const]] Register register_log(Register) noexcept VISCOFLUME_LIBMVEC("log");
[[gnu::const]] Register register_exp(Register) noexcept VISCOFLUME_LIBMVEC("exp");
#undef VISCOFLUME_LIBMVEC

inline Pack log(const Pack &x) {
  return Pack(register_log(static_cast<Register>(x)));
}
inline Pack exp(const Pack &x) {
  return Pack(register_exp(static_cast<Register>(x)));
}
inline Pack greater(const Pack &a, const Pack &b) {
  const auto x = static_cast<Register>(a), y = static_cast<Register>(b);
  return Pack(x > y ? x : y);
}
inline Pack lesser(const Pack &a, const Pack &b) {
  const auto x = static_cast<Register>(a), y = static_cast<Register>(b);
  return Pack(x < y ? x : y);
}
#endif

template <typename Number>
Number greater(const Number &a, const Number &b) {
  return select(a > b, a, b);
}

template <typename Number>
Number lesser(const Number &a, const Number &b) {
  return select(a < b, a, b);
}

/// (x)₊
template <typename Number>
Number positive_part(const Number &x) {
  return greater(x, Number(0.0));
}

/// x^p for x > 0. The exponents of a fluid without slip need no logarithm.
template <typename Number>
Number power(const Number &x, double p) {
  if (p == 2) [[likely]]
    return x * x;
  if (p == 0.5)
    return sqrt(x);
  if (p == 1)
    return x;
  return exp(Number(p * log(x)));
}

} // namespace viscoflume::internal
