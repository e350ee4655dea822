// From particles to splats, listed by the tiles that they touch.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cpu/sph_levels.hpp"

namespace halotree::cpu {

// The splats of a run of particles, in particle order.
struct SplatBatch {
  std::vector<Splat> splats;
  std::vector<std::size_t> tileStarts;
  std::vector<std::uint32_t> members;

  std::span<const std::uint32_t> on(std::size_t tile) const {
    return {members.data() + tileStarts[tile], tileStarts[tile + 1] - tileStarts[tile]};
  }
};

class SplatMaker {
 public:
  // Refuses particles that are not finite.
  SplatMaker(const SphRequest& request, const SplatPainter& painter, Control& control);

  const std::vector<ImageLevel>& levels() const { return levels_; }
  std::size_t tileCount() const { return levels_.back().endTile(); }

  // What a channel's pixel sums are multiplied by to give weight per area or volume.
  double pixelScale(int channel) const { return pixelsPerLength_[0] * pixelsPerLength_[1] / gain_[channel]; }

  void fill(SplatBatch& batch, std::size_t begin, std::size_t end) const;

 private:
  void addParticle(std::vector<Splat>& splats, std::size_t particle) const;
  void addDisc(std::vector<Splat>& splats, std::size_t particle, double radius, double depth,
               double share) const;
  Splat sized(double radius, double depth) const;
  double totalOf(const Splat& splat) const;
  void listByTile(SplatBatch& batch) const;

  const SphRequest& request_;
  const SplatPainter& painter_;
  const std::vector<ImageLevel> levels_;
  const double leastSmoothRadius_;
  double pixelsPerLength_[2], pixelSize_[2];
  double gain_[kMostSphChannels];  // Brings any weights into the range of a float.
};

}  // namespace halotree::cpu
