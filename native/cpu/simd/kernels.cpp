#include "cpu/simd/kernels.hpp"

namespace halotree::cpu {

std::vector<const SimdLevel*> supportedSimdLevels() {
  std::vector<const SimdLevel*> levels{&kPortable};
#ifdef HALOTREE_X86_LEVELS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return levels;
  levels.push_back(&kAvx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) {
    levels.push_back(&kAvx512);
  }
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
