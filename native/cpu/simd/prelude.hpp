// All that the .inc files use from elsewhere. It is included before the instruction set is raised: the
// linker keeps one copy of each inline function, and that copy must run on every processor.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <memory>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "common/prefaulted_buffer.hpp"
#include "common/value_range.hpp"
#include "cpu/neighbours/neighbour_sort.hpp"
#include "cpu/simd/kernels.hpp"
#include "cpu/sort/counting.hpp"

#ifdef HALOTREE_X86_LEVELS
#include <immintrin.h>
#endif

#define HALOTREE_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define HALOTREE_BEGIN_TARGET(features) \
  HALOTREE_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define HALOTREE_END_TARGET HALOTREE_PRAGMA(clang attribute pop)
#else
#define HALOTREE_BEGIN_TARGET(features) \
  HALOTREE_PRAGMA(GCC push_options) HALOTREE_PRAGMA(GCC target(features))
#define HALOTREE_END_TARGET HALOTREE_PRAGMA(GCC pop_options)
#endif

#define HALOTREE_INLINE inline __attribute__((always_inline))

namespace halotree::cpu {

template <class T, int Lanes>
struct VectorOf {
  typedef T Type __attribute__((vector_size(sizeof(T) * Lanes)));
};

}  // namespace halotree::cpu
