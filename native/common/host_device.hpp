#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __CUDACC__
#define HALOTREE_HD __host__ __device__ inline
#else
#define HALOTREE_HD inline
#endif

namespace halotree {

// A point's row. Offsets into tables of several values a row are std::size_t.
using Row = std::uint32_t;

inline constexpr int kMaxDim = 10;
inline constexpr std::size_t kMaxPoints = 0x7fffffff;

// These are not std::min and std::max, which device code cannot call.
template <class T>
HALOTREE_HD T smaller(T a, T b) {
  return a < b ? a : b;
}

template <class T>
HALOTREE_HD T larger(T a, T b) {
  return a > b ? a : b;
}

#ifdef __CUDA_ARCH__
// One instruction, where a comparison and a choice are two. They differ only for NaN and the sign of zero.
template <>
HALOTREE_HD float smaller(float a, float b) {
  return fminf(a, b);
}

template <>
HALOTREE_HD float larger(float a, float b) {
  return fmaxf(a, b);
}
#endif

}  // namespace halotree
