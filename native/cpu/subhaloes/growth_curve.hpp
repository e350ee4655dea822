// Particles from a centre outwards, as in src/analysis/growth-curve.ts. The native code finds where on such a
// curve a property lies; the formulae that give its value from there are those of src/analysis.
#pragma once

#include "cpu/subhaloes/key_sort.hpp"
#include "cpu/subhaloes/particles.hpp"

namespace halotree::cpu::subhaloes {

// A particle's radius, and the mass out to and including it.
struct CurvePoint {
  double radius = 0;
  double enclosed = 0;
};

// The two neighbours on a curve between which it crosses some limit. All zero if it never does.
struct CurveStep {
  CurvePoint inner, outer;
};

struct RadialMass {
  double radius;
  double mass;
  Row row;  // The caller's.
  int type;
};

inline double lengthOf(const Vector& v) { return std::sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]); }

// By radius, and then by what else a sum over them could depend on.
inline bool isFurtherIn(const RadialMass& a, const RadialMass& b) {
  if (a.radius != b.radius) return a.radius < b.radius;
  return a.mass != b.mass ? a.mass < b.mass : std::pair(a.type, a.row) < std::pair(b.type, b.row);
}

inline Buffer<RadialMass> sortOutwards(const RadialMass* given, std::size_t count, const Workers& workers) {
  const auto order =
      sortByKey(count, workers, [&](std::size_t i) { return risingKey(float(given[i].radius)); });
  Buffer<RadialMass> sorted(count);
  workers.forEach(count, [&](std::size_t i) { sorted[i] = given[order[i].row()]; });
  const auto roundAlike = [](const RadialMass& a, const RadialMass& b) {
    return float(a.radius) == float(b.radius);
  };
  sortTies(sorted.data(), count, workers, roundAlike, isFurtherIn);
  return sorted;
}

}  // namespace halotree::cpu::subhaloes
