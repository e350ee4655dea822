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

}  // namespace halotree::cpu
