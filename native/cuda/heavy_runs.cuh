// A run of 32 queries that all have different neighbours, as beside a dense region, is many times the usual
// work, and its launch would wait for it. Its warp gives up and lists it, and a second launch splits it among
// several.
#pragma once

#include "cuda/warp.cuh"

namespace halotree::cuda {

// About three times the effort of a WarpSearch among uniform points in three dimensions.
HALOTREE_DEVICE Row effortBudget(Row neighboursFound) { return 300 + 2 * neighboursFound; }

struct HeavyRuns {
  Row* count;  // Of the warps that asked to be listed.
  Row* firstQueries;
  Row capacity;

  HALOTREE_DEVICE Row size() const { return smaller(*count, capacity); }

  // Called by a whole warp. False if the list is full.
  HALOTREE_DEVICE bool add(Row firstQuery) const {
    // Warps of any block may ask at once.
    const Row place = fromLane(laneIndex() == 0 ? atomicAdd(count, Row{1}) : 0, 0);
    if (laneIndex() == 0 && place < capacity) firstQueries[place] = firstQuery;
    return place < capacity;
  }
};

static __global__ void clearCount(Row* count) {
  if (threadIndex() == 0) *count = 0;
}

}  // namespace halotree::cuda
