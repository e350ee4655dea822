// Adds one term many times, with the bits of a plain loop. While a sum keeps its sign and exponent, each
// addition after the first moves it by the same number of its last places.
#pragma once

#include "common/z_order.hpp"

namespace halotree {

inline constexpr int kMantissaBits = FloatLayout<double>::kMantissa;
inline constexpr std::uint64_t kMantissaMask = (std::uint64_t{1} << kMantissaBits) - 1;

// Whether every value between these bit patterns was rounded to one spacing. A power of two is left out,
// since it may have been rounded up from the finer spacing below it.
HALOTREE_HD bool haveOneSpacing(std::uint64_t least, std::uint64_t greatest) {
  return least >> kMantissaBits == greatest >> kMantissaBits && (least & kMantissaMask) != 0;
}

// `sum += term`, `count` times.
HALOTREE_HD double addRepeatedly(double sum, double term, std::size_t count) {
  while (count >= 2) {
    // The first addition settles the parity, so the second shows the step of all that follow.
    const std::uint64_t start = bitsOf(sum), once = bitsOf(sum += term), twice = bitsOf(sum += term);
    count -= 2;
    if (once == twice) return sum;
    if (!haveOneSpacing(smaller(start, twice), larger(start, twice))) continue;
    const std::uint64_t mantissa = twice & kMantissaMask;
    const std::uint64_t stepsLeft =
        twice > once ? (kMantissaMask - mantissa) / (twice - once) : (mantissa - 1) / (once - twice);
    const std::uint64_t steps = smaller<std::uint64_t>(stepsLeft, count);
    const std::uint64_t bits = twice + steps * (twice - once);
    std::memcpy(&sum, &bits, sizeof sum);
    count -= steps;
  }
  return count == 1 ? sum + term : sum;
}

}  // namespace halotree
