#include "cpu/simd/prelude.hpp"

#ifdef HALOTREE_NEON_LEVEL

#include <arm_neon.h>

namespace halotree::cpu {
namespace {

constexpr int kVectorBytes = 16;
#include "cpu/simd/vectors.inc"

// For each mask, the bytes of the chosen lanes, for `Lanes` lanes that are `Bytes` wide.
template <int Lanes, int Bytes>
constexpr auto kChosenBytes = [] {
  std::array<std::array<std::uint8_t, Lanes * Bytes>, 1 << Lanes> table{};
  for (unsigned bits = 0; bits < table.size(); ++bits) {
    int filled = 0;
    for (int byte = 0; byte < Lanes * Bytes; ++byte) {
      if (bits >> (byte / Bytes) & 1) table[bits][filled++] = std::uint8_t(byte);
    }
  }
  return table;
}();

// NEON has no instruction that gathers a bit from each lane, so each lane keeps its own bit and they are
// added.
HALOTREE_INLINE unsigned withinBits(Vec<float> a, Vec<float> b) {
  return vaddvq_u32(uint32x4_t(a <= b) & uint32x4_t{1, 2, 4, 8});
}
HALOTREE_INLINE unsigned withinBits(Vec<double> a, Vec<double> b) {
  return unsigned(vaddvq_u64(uint64x2_t(a <= b) & uint64x2_t{1, 2}));
}

// A population count would go through a vector register.
HALOTREE_INLINE int countLanes(unsigned bits) { return 0x4332322132212110 >> (4 * bits) & 7; }

template <class T, class V>
HALOTREE_INLINE void compress(T* to, V values, unsigned bits) {
  const std::uint8_t* chosen = kChosenBytes<sizeof(V) / sizeof(T), sizeof(T)>[bits].data();
  if constexpr (sizeof values == 8) {
    store(to, vtbl1_u8(uint8x8_t(values), vld1_u8(chosen)));
  } else {
    store(to, vqtbl1q_u8(uint8x16_t(values), vld1q_u8(chosen)));
  }
}

HALOTREE_INLINE Ints<float> countIfGreater(Ints<float> counts, Ints<float> values, std::int32_t other) {
  return counts - (values > other);
}

#include "cpu/simd/all_kernels.inc"

}  // namespace

const SimdLevel kNeon{"neon", kKernels<float>, kKernels<double>, countNodePairs};

}  // namespace halotree::cpu
#endif
