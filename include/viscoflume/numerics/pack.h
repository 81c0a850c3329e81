#pragma once

#include <viscoflume/numerics/tuple.h>

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized" // raised in GCC 12's own intrinsics (bug 105593)
#include <experimental/simd>
#pragma GCC diagnostic pop

namespace viscoflume::internal {

/// One SIMD register of doubles.
using Register = std::experimental::native_simd<double>;

#if defined(__x86_64__) && defined(__GLIBCXX__) && defined(__GLIBC__)
// libstdc++ takes log and exp lane by lane, so those are glibc's libmvec's, by their ABI names. Its
// min and max cannot be inlined, and GCC makes a slow blend of `a > 0 ? a : 0`, so those are
// intrinsics.
using RawRegister = double __attribute__((vector_size(sizeof(Register))));

#if defined(__AVX512F__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVeN8v_" name)
#define VISCOFLUME_INTRINSIC(name) _mm512_##name##_pd
#elif defined(__AVX2__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVdN4v_" name)
#define VISCOFLUME_INTRINSIC(name) _mm256_##name##_pd
#elif defined(__AVX__)
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVcN4v_" name)
#define VISCOFLUME_INTRINSIC(name) _mm256_##name##_pd
#else
#define VISCOFLUME_LIBMVEC(name) __asm__("_ZGVbN2v_" name)
#define VISCOFLUME_INTRINSIC(name) _mm_##name##_pd
#endif
[[gnu::const]] RawRegister register_log(RawRegister) noexcept VISCOFLUME_LIBMVEC("log");
[[gnu::const]] RawRegister register_exp(RawRegister) noexcept VISCOFLUME_LIBMVEC("exp");

inline RawRegister register_max(RawRegister a, RawRegister b) {
  return VISCOFLUME_INTRINSIC(max)(a, b);
}
inline RawRegister register_min(RawRegister a, RawRegister b) {
  return VISCOFLUME_INTRINSIC(min)(a, b);
}
inline RawRegister register_multiply_add(RawRegister a, RawRegister b, RawRegister c) {
#ifdef __FMA__
  return VISCOFLUME_INTRINSIC(fmadd)(a, b, c);
#else
  return a * b + c;
#endif
}
inline RawRegister register_held(RawRegister x) {
  asm("" : "+v"(x));
  return x;
}
#undef VISCOFLUME_LIBMVEC
#undef VISCOFLUME_INTRINSIC
#else
using RawRegister = Register;

inline Register register_log(const Register &x) {
  return log(x);
}
inline Register register_exp(const Register &x) {
  return exp(x);
}
inline Register register_max(const Register &a, Register b) {
  where(a > b, b) = a;
  return b;
}
inline Register register_min(const Register &a, Register b) {
  where(a < b, b) = a;
  return b;
}
inline Register register_multiply_add(const Register &a, const Register &b, const Register &c) {
#ifdef __FMA__
  return fma(a, b, c);
#else
  return a * b + c;
#endif
}
inline Register register_held(const Register &x) {
  return x;
}
#endif

/// The T whose i-th register is make(i).
template <typename T, typename Make>
T from_registers(const Make &make) {
  T result;
  unrolled<T::n_registers>([&](int i) { result.registers[i] = make(i); });
  return result;
}

template <int n>
struct PackMask {
  static constexpr int n_registers = n;
  mutable std::array<Register::mask_type, n> registers; ///< see Pack

  explicit PackMask(bool value = false) {
    unrolled<n>([&](int i) { registers[i] = Register::mask_type(value); });
  }

  friend PackMask operator&&(const PackMask &a, const PackMask &b) {
    return from_registers<PackMask>([&](int i) { return a.registers[i] && b.registers[i]; });
  }
  friend PackMask operator||(const PackMask &a, const PackMask &b) {
    return from_registers<PackMask>([&](int i) { return a.registers[i] || b.registers[i]; });
  }
  friend PackMask operator!(const PackMask &a) {
    return from_registers<PackMask>([&](int i) { return !a.registers[i]; });
  }
  friend bool all_of(const PackMask &a) {
    Register::mask_type all = a.registers[0];
    unrolled<n - 1>([&](int i) { all = all && a.registers[i + 1]; });
    return all_of(all);
  }
  friend bool any_of(const PackMask &a) {
    Register::mask_type any = a.registers[0];
    unrolled<n - 1>([&](int i) { any = any || a.registers[i + 1]; });
    return any_of(any);
  }
};

/// n registers that act as one number. A Riemann solver is one long chain of roots and divisions;
/// two chains side by side keep busy a processor that would wait on one.
template <int n>
struct Pack {
  static constexpr int n_registers = n;
  static constexpr unsigned width = Register::size();
  /// Nothing changes them in a const Pack. But GCC keeps in memory any const local that an inlined
  /// call initialises, unless it has a mutable member; and most formulas are made of such.
  mutable std::array<Register, n> registers;

  Pack(double value = 0) { // NOLINT(google-explicit-constructor): so that formulas mix in scalars
    unrolled<n>([&](int i) { registers[i] = value; });
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and an operator
#define VISCOFLUME_OPERATOR(Result, op)                                                            \
  friend Result operator op(const Pack &a, const Pack &b) {                                        \
    return from_registers<Result>([&](int i) { return a.registers[i] op b.registers[i]; });        \
  }
  VISCOFLUME_OPERATOR(Pack, +)
  VISCOFLUME_OPERATOR(Pack, -)
  VISCOFLUME_OPERATOR(Pack, *)
  VISCOFLUME_OPERATOR(Pack, /)
  VISCOFLUME_OPERATOR(PackMask<n>, <)
  VISCOFLUME_OPERATOR(PackMask<n>, <=)
  VISCOFLUME_OPERATOR(PackMask<n>, >)
  VISCOFLUME_OPERATOR(PackMask<n>, >=)
  VISCOFLUME_OPERATOR(PackMask<n>, ==)
  VISCOFLUME_OPERATOR(PackMask<n>, !=)
#undef VISCOFLUME_OPERATOR
  // NOLINTEND(bugprone-macro-parentheses)

  Pack &operator+=(const Pack &b) {
    return *this = *this + b;
  }
  Pack &operator-=(const Pack &b) {
    return *this = *this - b;
  }
  Pack &operator*=(const Pack &b) {
    return *this = *this * b;
  }

  Pack operator-() const {
    return from_registers<Pack>([&](int i) { return -registers[i]; });
  }
  friend Pack abs(const Pack &x) {
    return from_registers<Pack>([&](int i) { return abs(x.registers[i]); });
  }
  friend Pack sqrt(const Pack &x) {
    return from_registers<Pack>([&](int i) { return sqrt(x.registers[i]); });
  }
  friend Pack log(const Pack &x) {
    return apply(register_log, x);
  }
  friend Pack exp(const Pack &x) {
    return apply(register_exp, x);
  }
  friend Pack greater(const Pack &a, const Pack &b) {
    return apply(register_max, a, b);
  }
  friend Pack lesser(const Pack &a, const Pack &b) {
    return apply(register_min, a, b);
  }
  friend Pack multiply_add(const Pack &a, const Pack &b, const Pack &c) {
    return apply(register_multiply_add, a, b, c);
  }
  friend Pack held(const Pack &x) {
    return apply(register_held, x);
  }

  friend Pack select(const PackMask<n> &mask, const Pack &if_true, Pack if_false) {
    unrolled<n>(
        [&](int i) { where(mask.registers[i], if_false.registers[i]) = if_true.registers[i]; });
    return if_false;
  }

  friend double lane(const Pack &x, unsigned k) {
    return x.registers[k / width][k % width];
  }

  friend double largest_lane(const Pack &x) {
    auto most = static_cast<RawRegister>(x.registers[0]);
    unrolled<n - 1>(
        [&](int i) { most = register_max(static_cast<RawRegister>(x.registers[i + 1]), most); });
    return hmax(Register(most));
  }

private:
  template <typename Function, typename... Packs>
  static Pack apply(Function &function, const Packs &...x) {
    return from_registers<Pack>(
        [&](int i) { return Register(function(static_cast<RawRegister>(x.registers[i])...)); });
  }
};

} // namespace viscoflume::internal
