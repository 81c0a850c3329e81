#pragma once

#include <viscoflume/numerics/number.h>

#include <bit>
#include <cstdint>

namespace viscoflume::internal {

/// x^(−1/3) within 4 %. The bits of a double are nearly a linear function of its logarithm.
template <typename Bits, typename Real>
Real rough_inverse_cube_root(const Real &x) {
  Bits third = std::bit_cast<Bits>(x) >> 2U; // 1/4 + 1/16 + …, as registers cannot divide integers
  third += third >> 2U;
  third += third >> 4U;
  third += third >> 8U;
  return std::bit_cast<Real>(Bits(0x553ED80000000000U - third));
}

/// x^(−1/3) to rounding, for a normal x > 0. Manning's law needs it everywhere, and exp and log
/// would take a tenth of a flood's time.
template <typename Number>
Number inverse_cube_root(const Number &x) {
  using RegisterBits = std::uint64_t __attribute__((vector_size(sizeof(Register))));
  Number y;
  if constexpr (std::is_same_v<Number, double>)
    y = rough_inverse_cube_root<std::uint64_t>(x);
  else
    y = from_registers<Number>(
        [&](int i) { return rough_inverse_cube_root<RegisterBits>(x.registers[i]); });
  unrolled<2>([&](int) { // the series of y (1 − e)^(−1/3)
    const Number e = 1.0 - (x * y) * (y * y);
    y += (y * e) * ((1.0 / 3 + 2.0 / 9 * e) + (e * e) * (14.0 / 81 + 35.0 / 243 * e));
  });
  return y;
}

} // namespace viscoflume::internal
