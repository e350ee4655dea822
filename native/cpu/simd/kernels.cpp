#include "cpu/simd/kernels.hpp"

#ifdef HALOTREE_X86_LEVELS
#include <cpuid.h>
#endif

namespace halotree::cpu {

#ifdef HALOTREE_X86_LEVELS
namespace {

// Asks the processor itself, as __builtin_cpu_supports needs a table that Zig cannot link into an addon.
const SimdLevel* widestX86Level() {
  const auto hasAll = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !hasAll(ecx, bit_OSXSAVE | bit_AVX)) return &kPortable;

  // The system must also save the wide registers when it switches threads.
  constexpr unsigned kYmmState = 0x06, kZmmState = 0xe6;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
  if (!hasAll(saved, kYmmState) || !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return &kPortable;
  if (!hasAll(ebx, bit_AVX2 | bit_BMI | bit_BMI2)) return &kPortable;
  const bool hasAvx512 = hasAll(ebx, bit_AVX512F | bit_AVX512VL | bit_AVX512DQ | bit_AVX512BW);
  return hasAvx512 && hasAll(saved, kZmmState) ? &kAvx512 : &kAvx2;
}

}  // namespace
#endif

std::vector<const SimdLevel*> supportedSimdLevels() {
  std::vector<const SimdLevel*> levels{&kPortable};
#ifdef HALOTREE_X86_LEVELS
  static const SimdLevel* const widest = widestX86Level();  // Asking is slow in a virtual machine.
  if (widest != &kPortable) levels.push_back(&kAvx2);
  if (widest == &kAvx512) levels.push_back(&kAvx512);
#endif
#ifdef HALOTREE_NEON_LEVEL
  levels.push_back(&kNeon);  // Every 64-bit ARM processor has it.
#endif
  return levels;
}

const SimdLevel& chooseSimdLevel(const std::string& name) {
  const std::vector<const SimdLevel*> levels = supportedSimdLevels();
  if (name.empty()) return *levels.back();
  std::string known;
  for (const SimdLevel* level : levels) {
    if (name == level->name) return *level;
    known += std::string(known.empty() ? "" : ", ") + level->name;
  }
  throw Failure(kBadInput, "HALOTREE_SIMD: expected a level that this processor runs (" + known +
                               "), received \"" + name + "\". Unset it for the best.");
}

}  // namespace halotree::cpu
