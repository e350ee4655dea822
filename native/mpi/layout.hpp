#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "common/device_steps.hpp"

namespace halotree::mpi {

using Counts = std::vector<std::uint64_t>;

// Consecutive rows, cut into one stretch a rank.
class Layout {
 public:
  Layout() = default;
  explicit Layout(const Counts& counts) : starts_(counts.size() + 1, 0) {
    std::partial_sum(counts.begin(), counts.end(), starts_.begin() + 1);
  }

  // Counts that differ by one at most.
  static Layout even(std::uint64_t total, int ranks) {
    Counts counts(ranks, total / ranks);
    for (std::uint64_t rank = 0; rank < total % ranks; ++rank) ++counts[rank];
    return Layout(counts);
  }

  int ranks() const { return static_cast<int>(starts_.size()) - 1; }
  GlobalRow begin(int rank) const { return starts_[rank]; }
  GlobalRow end(int rank) const { return starts_[rank + 1]; }
  std::uint64_t count(int rank) const { return end(rank) - begin(rank); }
  std::uint64_t total() const { return starts_.back(); }
  Counts starts() const { return starts_; }

  // Without a branch on `row`, as rows mostly come in random order.
  int ownerOf(GlobalRow row) const {
    int rank = 0;
    for (int span = ranks(); span > 1; span -= span / 2)
      rank += (starts_[rank + span / 2] <= row) * (span / 2);
    return rank;
  }

 private:
  Counts starts_{0};
};

}  // namespace halotree::mpi
