#include "cpu/simd/prelude.hpp"

#ifdef HALOTREE_X86_LEVELS

namespace halotree::cpu {
namespace {

// For each mask, the 32-bit words of the chosen lanes, for lanes that are `Words` wide.
template <int Words>
constexpr auto kChosenWords = [] {
  std::array<std::array<std::uint8_t, 8>, 1 << (8 / Words)> table{};
  for (unsigned bits = 0; bits < table.size(); ++bits) {
    int filled = 0;
    for (int word = 0; word < 8; ++word) {
      if (bits >> (word / Words) & 1) table[bits][filled++] = std::uint8_t(word);
    }
  }
  return table;
}();

}  // namespace
}  // namespace halotree::cpu

HALOTREE_BEGIN_TARGET("avx2,bmi,bmi2,lzcnt,popcnt")

namespace halotree::cpu {
namespace {

constexpr int kVectorBytes = 32;
#include "cpu/simd/vectors.inc"

HALOTREE_INLINE unsigned withinBits(Vec<float> a, Vec<float> b) { return _mm256_movemask_ps(__m256(a <= b)); }
HALOTREE_INLINE unsigned withinBits(Vec<double> a, Vec<double> b) {
  return _mm256_movemask_pd(__m256d(a <= b));
}
HALOTREE_INLINE int countLanes(unsigned bits) { return __builtin_popcount(bits); }

template <class T, class V>
HALOTREE_INLINE void compress(T* to, V values, unsigned bits) {
  const __m128i chosen = _mm_cvtsi64_si128(load<long long>(kChosenWords<sizeof(T) / 4>[bits].data()));
  if constexpr (sizeof values == 16) {
    store(to, _mm_permutevar_ps(__m128(values), _mm_cvtepu8_epi32(chosen)));
  } else {
    store(to, _mm256_permutevar8x32_ps(__m256(values), _mm256_cvtepu8_epi32(chosen)));
  }
}

HALOTREE_INLINE Ints<float> countIfGreater(Ints<float> counts, Ints<float> values, std::int32_t other) {
  return counts - (values > other);
}

#include "cpu/simd/all_kernels.inc"

}  // namespace
}  // namespace halotree::cpu

HALOTREE_END_TARGET

namespace halotree::cpu {
const SimdLevel kAvx2{"avx2", kKernels<float>, kKernels<double>, countNodePairs};
}  // namespace halotree::cpu
#endif
