// For any processor: the compiler maps these vectors to SSE2, NEON or whatever there is.
#include "cpu/simd/prelude.hpp"

namespace halotree::cpu {
namespace {

constexpr int kVectorBytes = 16;
#include "cpu/simd/vectors.inc"

template <class V>
HALOTREE_INLINE unsigned withinBits(V a, V b) {
  const auto within = a <= b;
#ifdef HALOTREE_X86_LEVELS
  return sizeof a[0] == 4 ? _mm_movemask_ps(__m128(within)) : _mm_movemask_pd(__m128d(within));
#else
  unsigned bits = 0;
  for (unsigned lane = 0; lane < sizeof a / sizeof a[0]; ++lane) bits |= within[lane] & (1 << lane);
  return bits;
#endif
}

HALOTREE_INLINE int countLanes(unsigned bits) { return 0x4332322132212110 >> (4 * bits) & 7; }

template <class T, class V>
HALOTREE_INLINE void compress(T* to, V values, unsigned bits) {
  for (unsigned lane = 0; lane < sizeof values / sizeof(T); ++lane) {
    *to = T(values[lane]);
    to += bits >> lane & 1;
  }
}

HALOTREE_INLINE Ints<float> countIfGreater(Ints<float> counts, Ints<float> values, std::int32_t other) {
  return counts - (values > other);
}

#include "cpu/simd/all_kernels.inc"

}  // namespace

const SimdLevel kPortable{"portable", kKernels<float>, kKernels<double>, countNodePairs};

}  // namespace halotree::cpu
