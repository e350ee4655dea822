#include "cpu/subhaloes/pair_sums.hpp"

#include "cpu/simd/prelude.hpp"

namespace halotree::cpu::subhaloes {
namespace {

namespace portable {
constexpr int kTargetLanes = 4;
#include "cpu/subhaloes/pair_sums.inc"
}  // namespace portable

#ifdef HALOTREE_X86_LEVELS
HALOTREE_BEGIN_TARGET("avx2")
namespace avx2 {
constexpr int kTargetLanes = 8;
#include "cpu/subhaloes/pair_sums.inc"
}  // namespace avx2
HALOTREE_END_TARGET

HALOTREE_BEGIN_TARGET("avx512f,avx512vl,avx512dq,avx512bw,avx2")
namespace avx512 {
constexpr int kTargetLanes = 16;
#include "cpu/subhaloes/pair_sums.inc"
}  // namespace avx512
HALOTREE_END_TARGET
#endif

}  // namespace

const PairSums& choosePairSums([[maybe_unused]] const std::string& simd) {
  static const PairSums kAnyProcessor{portable::addNewtonian, portable::addSoftened};
#ifdef HALOTREE_X86_LEVELS
  static const PairSums kWide{avx2::addNewtonian, avx2::addSoftened};
  static const PairSums kWidest{avx512::addNewtonian, avx512::addSoftened};
  const SimdLevel* level = &chooseSimdLevel(simd);
  if (level == &kAvx2) return kWide;
  if (level == &kAvx512) return kWidest;
#endif
  return kAnyProcessor;
}

}  // namespace halotree::cpu::subhaloes
