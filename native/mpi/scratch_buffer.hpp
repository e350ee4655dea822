#pragma once

#include <algorithm>
#include <utility>

#include "common/buffer.hpp"

namespace halotree::mpi {

// Bytes that are reused from batch to batch, since fresh pages cost more than filling them. clear() frees
// them only if most went unused.
struct ScratchBuffer {
  Buffer<std::byte> bytes;
  std::size_t used = 0;

  std::byte* resize(std::size_t count) {
    if (!bytes || bytes.size() < count) {
      Buffer<std::byte> larger(count + count / 4);
      std::copy_n(bytes.data(), used, larger.data());
      bytes = std::move(larger);
    }
    used = count;
    return bytes.data();
  }

  void clear() {
    if (std::exchange(used, 0) < bytes.size() / 8) bytes = {};
  }
};

}  // namespace halotree::mpi
