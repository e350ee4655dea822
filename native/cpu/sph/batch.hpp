// The splats of a run of particles, listed by the tiles that they touch.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cpu/sph/levels.hpp"
#include "cpu/sph/splat_array.hpp"

namespace halotree::cpu {

class SplatBatch {
 public:
  SplatArray splats;

  void listByTile(const std::vector<ImageLevel>& levels);

  // In particle order.
  std::span<const std::uint32_t> on(std::size_t tile) const {
    return {members_.data() + tileStarts_[tile], tileStarts_[tile + 1] - tileStarts_[tile]};
  }

 private:
  std::vector<std::size_t> tileStarts_;
  std::vector<std::uint32_t> members_;
};

}  // namespace halotree::cpu
