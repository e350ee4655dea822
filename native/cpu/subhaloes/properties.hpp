// Sums over a subhalo's members, about its centre. Every field is a run of doubles, in working units.
#pragma once

#include "cpu/subhaloes/growth_curve.hpp"
#include "cpu/subhaloes/unbinding.hpp"

namespace halotree::cpu::subhaloes {

// The types that have a half-mass radius and an angular momentum of their own.
inline constexpr std::array<int, 3> kMainTypes{kGas, kDarkMatter, kStars};

// Of the members within some radius.
struct SphereSums {
  std::array<double, kTypes> counts;
  std::array<double, kTypes> masses;
  double starFormationRate;
  Vector centreOfMass;  // In the box.
  Vector velocity;
  std::array<Vector, 3> angularMomenta;  // Of each main type, about its own mean velocity.
  std::array<CurveStep, 4> halfMasses;   // Of each main type, and of all.
};

struct Structure {
  Vector centre;
  double encloseRadius;
  CurvePoint peak;  // Of the circular velocity, with no particle nearer than its softening.
  CurvePoint unsoftenedPeak;
  double innerMass;  // These two are within the peak's radius.
  Vector innerAngularMomentum;
};

struct Properties {
  Structure structure;
  std::vector<SphereSums> spheres;  // All the members, and then those in each aperture.
};

// `bound` counts members from `firstMember`.
Properties measure(const BoundSet& bound, Row firstMember, const Members& members, const Particles& particles,
                   const std::vector<double>& apertures, const Workers& workers);

}  // namespace halotree::cpu::subhaloes
