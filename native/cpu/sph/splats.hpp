// From particles to splats. Each step is done for a block of particles, so that the costly one vectorises.
#pragma once

#include <vector>

#include "cpu/sph/levels.hpp"
#include "cpu/sph/splat_array.hpp"

namespace halotree::cpu {

class SplatMaker {
 public:
  // Refuses particles that are not finite.
  SplatMaker(const SphView& view, const std::vector<ImageLevel>& levels, const SphParticles& particles,
             const SplatPainter& painter, Control& control);

  // The power of two that brings a channel's weights into the range of a float.
  double gain(int channel) const { return gain_[channel]; }

  // Adds the splats of a run of particles, in particle order.
  void fill(SplatArray& splats, std::size_t begin, std::size_t end) const;

 private:
  struct Discs;

  void addParticle(Discs& discs, std::size_t particle) const;
  void sizeDiscs(Discs& discs) const;
  void placeDiscs(const Discs& discs, SplatArray& splats) const;
  void normaliseRough(std::span<Splat> splats) const;

  const SphView& view_;
  const std::vector<ImageLevel>& levels_;
  const SphParticles& particles_;
  const SplatPainter& painter_;
  const float leastSmoothRadius_;
  double pixelsPerLength_[2];
  double widestSupport_ = INFINITY;
  double gain_[kMostSphChannels] = {};
};

}  // namespace halotree::cpu
