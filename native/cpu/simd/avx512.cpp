#include "cpu/simd/prelude.hpp"

#ifdef HALOTREE_X86_LEVELS

HALOTREE_BEGIN_TARGET("avx512f,avx512vl,avx512dq,avx512bw,avx2,bmi,bmi2,lzcnt,popcnt")

namespace halotree::cpu {
namespace {

constexpr int kVectorBytes = 64;
#include "cpu/simd/vectors.inc"

HALOTREE_INLINE unsigned withinBits(Vec<float> a, Vec<float> b) {
  return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
}
HALOTREE_INLINE unsigned withinBits(Vec<double> a, Vec<double> b) {
  return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ);
}
HALOTREE_INLINE int countLanes(unsigned bits) { return __builtin_popcount(bits); }

// In registers, and merging: on Zen 4 the store form is microcoded, and the zeroing form has a false
// dependency.
HALOTREE_INLINE void compress(float* to, Vec<float> values, unsigned bits) {
  store(to, _mm512_mask_compress_ps(values, __mmask16(bits), values));
}
HALOTREE_INLINE void compress(double* to, Vec<double> values, unsigned bits) {
  store(to, _mm512_mask_compress_pd(values, __mmask8(bits), values));
}
HALOTREE_INLINE void compress(Row* to, Ints<float> values, unsigned bits) {
  store(to, _mm512_mask_compress_epi32(__m512i(values), __mmask16(bits), __m512i(values)));
}
HALOTREE_INLINE void compress(Row* to, Ints<double> values, unsigned bits) {
  store(to, _mm256_mask_compress_epi32(__m256i(values), __mmask8(bits), __m256i(values)));
}

HALOTREE_INLINE Ints<float> countIfGreater(Ints<float> counts, Ints<float> values, std::int32_t other) {
  const __mmask16 greater = _mm512_cmpgt_epi32_mask(__m512i(values), _mm512_set1_epi32(other));
  return Ints<float>(_mm512_mask_add_epi32(__m512i(counts), greater, __m512i(counts), _mm512_set1_epi32(1)));
}

// With 16 lanes and these, short lists of neighbours are sorted in registers.
#define HALOTREE_SORTS_IN_REGISTERS

// Each lane takes the one that the lowest five bits of its index name, among those of `a` and then `b`.
HALOTREE_INLINE Ints<float> pickLanes(Ints<float> a, Ints<float> b, Ints<float> indices) {
  return Ints<float>(_mm512_permutex2var_epi32(__m512i(a), __m512i(indices), __m512i(b)));
}
HALOTREE_INLINE unsigned greaterBits(Ints<float> a, Ints<float> b) {
  return _mm512_cmpgt_epi32_mask(__m512i(a), __m512i(b));
}
HALOTREE_INLINE Vec<float> squareRoots(Vec<float> x) { return _mm512_maskz_sqrt_ps(0xffff, x); }
HALOTREE_INLINE Vec<double> squareRoots(Vec<double> x) { return _mm512_maskz_sqrt_pd(0xff, x); }

// Stores the 32-bit words whose bits are set.
template <class V>
HALOTREE_INLINE void storeWords(void* to, V values, unsigned bits) {
  _mm512_mask_storeu_epi32(to, __mmask16(bits), __m512i(values));
}

#include "cpu/simd/all_kernels.inc"

}  // namespace
}  // namespace halotree::cpu

HALOTREE_END_TARGET

namespace halotree::cpu {
const SimdLevel kAvx512{"avx512", kKernels<float>, kKernels<double>, countNodePairs};
}  // namespace halotree::cpu
#endif
