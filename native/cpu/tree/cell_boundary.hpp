#pragma once

#include <bit>

#include "common/z_order.hpp"

namespace halotree::cpu {

// The least coordinate on the far side of the boundary that `bit` puts between low and high.
template <class Real>
Real cellBoundary(Real low, Real high, int bit) {
  using Layout = FloatLayout<Real>;
  using Bits = typename Layout::Bits;
  if (bit == kSignBit<Real>) return 0;
  const Bits outer = bitsOf(std::fabs(low < 0 ? low : high));
  const int exponent = larger(static_cast<int>(outer >> Layout::kMantissa), 1) - Layout::kBias;
  const int dropped = bit - exponent + Layout::kMantissa;
  const Bits magnitude = outer >> dropped << dropped;
  return low < 0 ? -std::bit_cast<Real>(Bits(magnitude - 1)) : std::bit_cast<Real>(magnitude);
}

// The first row of [begin, end) that is not below a boundary. The first is below it, and the last is not.
// The probes of one step do not wait for each other, as those of a binary search would.
template <class IsBelow>
Row firstNotBelow(Row begin, Row end, IsBelow isBelow) {
  constexpr Row kParts = 8;
  for (Row span = end - begin; span > 1;) {
    span = (span + kParts - 1) / kParts;
    Row below = 0;
    for (Row part = 1; part < kParts; ++part) below += isBelow(smaller(begin + part * span, end - 1));
    begin += below * span;
  }
  return begin + 1;
}

}  // namespace halotree::cpu
