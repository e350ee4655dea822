// The two loops of a counting sort. Each takes its items a batch at a time, with the loads before the stores:
// neither the compiler nor the processor may otherwise assume that a store leaves the next load alone.
#pragma once

#include <cstddef>

#include "common/host_device.hpp"

namespace halotree::cpu {

inline constexpr std::size_t kCountingBatch = 8;

// ++counts[binOf(i)] for each i below `size`.
template <class BinOf>
inline void countBins(std::size_t size, Row* counts, BinOf binOf) {
  std::size_t i = 0;
  for (; i + kCountingBatch <= size; i += kCountingBatch) {
    std::size_t bins[kCountingBatch];
    for (std::size_t j = 0; j < kCountingBatch; ++j) bins[j] = binOf(i + j);
    for (const std::size_t bin : bins) ++counts[bin];
  }
  for (; i < size; ++i) ++counts[binOf(i)];
}

// put(i, cursors[binOf(i)]++) for each i below `size`, in order.
template <class BinOf, class Put>
inline void distribute(std::size_t size, Row* cursors, BinOf binOf, Put put) {
  std::size_t i = 0;
  for (; i + kCountingBatch <= size; i += kCountingBatch) {
    std::size_t places[kCountingBatch];
    for (std::size_t j = 0; j < kCountingBatch; ++j) places[j] = binOf(i + j);
    for (std::size_t& place : places) place = cursors[place]++;
    for (std::size_t j = 0; j < kCountingBatch; ++j) put(i + j, places[j]);
  }
  for (; i < size; ++i) put(i, cursors[binOf(i)]++);
}

}  // namespace halotree::cpu
