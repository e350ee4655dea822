// A growing array of splats that starts in borrowed memory. All the batches of a wave can then share a few
// huge pages, where arrays of their own would take thousands of page faults and as many address translations.
#pragma once

#include <algorithm>
#include <span>

#include "common/buffer.hpp"
#include "cpu/sph/tile.hpp"

namespace halotree::cpu {

class SplatArray {
 public:
  // Empties it.
  void startIn(std::span<Splat> room) { room_ = room, size_ = 0; }

  void add(const Splat& splat) {
    if (size_ == room_.size()) grow();
    room_[size_++] = splat;
  }

  std::span<Splat> all() const { return room_.first(size_); }

 private:
  void grow() {
    Buffer<Splat> larger(2 * size_ + 1);
    std::copy_n(room_.data(), size_, larger.data());
    own_ = std::move(larger);
    room_ = {own_.data(), own_.size()};
  }

  std::span<Splat> room_;
  std::size_t size_ = 0;
  Buffer<Splat> own_;
};

}  // namespace halotree::cpu
