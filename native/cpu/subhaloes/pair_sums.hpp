// The inner loops of the potential, compiled once for each SIMD level. A lane is a target, and adds up its
// sources in their order with the four operations alone, so every level gets the same bits.
#pragma once

#include <cstddef>
#include <string>

namespace halotree::cpu::subhaloes {

// Gravity is Newtonian beyond this many Plummer-equivalent softenings.
inline constexpr float kSupportPerSoftening = 2.8f;

struct PointMass {
  float position[3];
  float mass;
  float inverseSupport;  // A pair is softened by the smaller of its two.
};

inline constexpr int kBlockTargets = 32;

struct TargetBlock {
  alignas(64) float position[3][kBlockTargets];
  alignas(64) float inverseSupport[kBlockTargets];
  alignas(64) float depth[kBlockTargets];  // The sum of mass over softened distance.
  int count;
};

struct PairSums {
  // For sources beyond the support of every target.
  void (*addNewtonian)(TargetBlock&, const PointMass* sources, std::size_t count);
  // With the cubic spline. The first `selves` sources are the targets themselves, and none acts on itself.
  void (*addSoftened)(TargetBlock&, const PointMass* sources, std::size_t count, int selves);
};

// An empty name means the best level.
const PairSums& choosePairSums(const std::string& simd);

}  // namespace halotree::cpu::subhaloes
