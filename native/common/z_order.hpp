// Z-order, exact on floats. On each axis take the power of two of the highest bit in which two coordinates
// differ (a sign difference beats all); the axis with the highest decides, and the first axis wins ties.
// Equal points are ordered by their input row, which is the caller's business.
#pragma once

#include <cmath>
#include <cstring>

#include "common/host_device.hpp"

namespace halotree {

template <class Real>
struct FloatLayout;

template <>
struct FloatLayout<float> {
  using Bits = std::uint32_t;
  static constexpr int kMantissa = 23;
  static constexpr int kBias = 127;
};

template <>
struct FloatLayout<double> {
  using Bits = std::uint64_t;
  static constexpr int kMantissa = 52;
  static constexpr int kBias = 1023;
};

// What differingBit() gives for opposite signs, above every finite bit, and for equal coordinates.
template <class Real>
inline constexpr int kSignBit = FloatLayout<Real>::kBias + 1;
template <class Real>
inline constexpr int kNoBit = -FloatLayout<Real>::kBias - FloatLayout<Real>::kMantissa;

template <class Real>
HALOTREE_HD typename FloatLayout<Real>::Bits bitsOf(Real x) {
  typename FloatLayout<Real>::Bits bits;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

HALOTREE_HD int highestSetBit(std::uint64_t bits) {
#ifdef __CUDA_ARCH__
  return 63 - __clzll(static_cast<long long>(bits));
#else
  return 63 - __builtin_clzll(bits);
#endif
}

template <class Real>
HALOTREE_HD int differingBit(Real a, Real b) {
  using Layout = FloatLayout<Real>;
  if (a == b) return kNoBit<Real>;
  if ((a < 0) != (b < 0)) return kSignBit<Real>;
  const auto bitsA = bitsOf(std::fabs(a));
  const auto bitsB = bitsOf(std::fabs(b));
  // Subnormals share the smallest normal exponent.
  const int exponent = larger(static_cast<int>(larger(bitsA, bitsB) >> Layout::kMantissa), 1) - Layout::kBias;
  return exponent - Layout::kMantissa + smaller(highestSetBit(bitsA ^ bitsB), int{Layout::kMantissa});
}

struct DecidingBit {
  int axis;
  int bit;  // kNoBit for equal points.
};

template <class Real>
HALOTREE_HD DecidingBit decidingBit(const Real* a, const Real* b, int dim) {
  DecidingBit deciding{0, kNoBit<Real>};
  for (int axis = 0; axis < dim; ++axis) {
    const int bit = differingBit(a[axis], b[axis]);
    if (bit > deciding.bit) deciding = {axis, bit};
  }
  return deciding;
}

template <class Real>
HALOTREE_HD bool precedesInZ(const Real* a, const Real* b, int dim) {
  const int axis = decidingBit(a, b, dim).axis;
  return a[axis] < b[axis];
}

// The smallest Morton cell that holds both points has volume 2^level.
template <class Real>
HALOTREE_HD int mortonLevel(const Real* a, const Real* b, int dim) {
  const DecidingBit deciding = decidingBit(a, b, dim);
  return dim * (deciding.bit + 1) - deciding.axis;
}

}  // namespace halotree
