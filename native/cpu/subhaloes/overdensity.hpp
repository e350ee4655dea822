// Spheres of a given mean density about the centrals, over every particle of the box.
#pragma once

#include "cpu/subhaloes/growth_curve.hpp"
#include "cpu/subhaloes/neighbours.hpp"

namespace halotree::cpu::subhaloes {

struct SphereSeed {
  Vector centre;
  double mass;  // Of the group, from which the radius is first guessed.
  std::size_t size;
};

struct Thresholds {
  std::vector<double> densities;
  double background = 0;  // The smooth density of neutrinos, which adds to the mass in every sphere.
};

struct Overdensity {
  // Where the mean density first falls to the threshold. `inner` is zero if that is before the first particle
  // off the centre, and both are if the particles end sooner.
  CurveStep step;
  std::array<double, kTypes> counts;  // Of the particles before the crossing.
  std::array<double, kTypes> masses;
};

// One for each seed and density, seed after seed. It uses up the particles' positions.
std::vector<Overdensity> findOverdensities(Particles& particles, const std::vector<SphereSeed>& seeds,
                                           const Thresholds& thresholds, const std::string& simd,
                                           Control& control);

}  // namespace halotree::cpu::subhaloes
