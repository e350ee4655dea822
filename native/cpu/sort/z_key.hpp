// Integer keys that are a prefix of the exact z-order, for the points of one box. They hold the highest
// bits in which the box's coordinates differ, so points with equal keys need new keys from a smaller box.
#pragma once

#include <array>
#include <bit>
#include <cstddef>

#include "common/z_order.hpp"

namespace halotree::cpu {

inline constexpr int kKeyBits = 30;

// Points in memory with any layout. Strides are in bytes.
template <class Real>
struct StridedPoints {
  const std::byte* base;
  std::size_t pointStride;
  std::size_t axisStride;

  Real at(std::size_t point, int axis) const {
    Real x;
    std::memcpy(&x, base + point * pointStride + axis * axisStride, sizeof x);
    return x;
  }
};

template <class Real>
struct Bounds {
  std::array<Real, kMaxDim> low, high;

  Bounds() {
    low.fill(Real(INFINITY));
    high.fill(-Real(INFINITY));
  }

  void include(const Bounds& other, int dim) {
    for (int axis = 0; axis < dim; ++axis) {
      low[axis] = smaller(low[axis], other.low[axis]);
      high[axis] = larger(high[axis], other.high[axis]);
    }
  }
};

// An axis's integer is trunc((|x| - base) * scale[0] * scale[1]), all exact, XORed with a mask by sign.
template <class Real>
struct KeyScale {
  bool identical = true;  // The box is one point, and has no keys.
  int axisBits;
  std::array<Real, kMaxDim> base{};
  std::array<Real, 2> scale{};  // Their product may be beyond the range of Real.
  std::int32_t negativeMask = 0;
  std::int32_t positiveMask = 0;

  KeyScale(const Bounds<Real>& box, int dim) : axisBits(kKeyBits / dim) {
    bool mixedSigns = false;
    int top = kNoBit<Real>;
    for (int axis = 0; axis < dim; ++axis) {
      int bit = differingBit(box.low[axis], box.high[axis]);
      if (bit == kSignBit<Real>) {
        mixedSigns = true;
        bit = std::ilogb(larger(-box.low[axis], box.high[axis]));
      }
      top = larger(top, bit);
    }
    identical = top == kNoBit<Real>;
    if (identical) return;
    const int magnitudeBits = axisBits - (mixedSigns ? 1 : 0);
    const int shift = magnitudeBits - top - 1;
    scale = {std::ldexp(Real(1), shift / 2), std::ldexp(Real(1), shift - shift / 2)};
    negativeMask = (1 << magnitudeBits) - 1;
    positiveMask = mixedSigns ? 1 << magnitudeBits : 0;
    const Real cell = std::ldexp(Real(1), top + 1);
    for (int axis = 0; axis < dim; ++axis) {
      const Real magnitude = std::fabs(box.low[axis]);
      base[axis] = magnitude - std::fmod(magnitude, cell);
    }
  }
};

// The sort's vectorised loops, over `count` points from `first`.
template <class Real>
struct KeyKernels {
  Bounds<Real> (*bounds)(const StridedPoints<Real>&, int dim, std::size_t first, std::size_t count);
  void (*keys)(const StridedPoints<Real>&, int dim, std::size_t first, std::size_t count,
               const KeyScale<Real>&, std::uint32_t* keys);
};

}  // namespace halotree::cpu
