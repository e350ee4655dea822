// Ball queries: one walk counts, and a second fills an array of exactly that size.
#pragma once

#include <algorithm>

#include "cuda/leaf.cuh"
#include "cuda/radii.cuh"

namespace halotree::cuda {

template <class Real, int Dim>
__global__ void countBalls(LeafTask<Real, Dim> task, Each<Real> limits, Order rowOrder, Wide* counts,
                           Wide* total) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  if (task.isSpareWarp()) return;
  const LeafWarp<Real, Dim> warp(task, tiles);
  const Node<Real, Dim> box = task.queryLeaves[task.warpsLeaf()];
  const Real limit = limits[warp.query], tightest = warpMin(limit);

  Row count = 0, inEveryBall = 0;
  const auto straddles = [&](const Interaction<Real>& entry) {
    const Node<Real, Dim> leaf = task.sourceLeaves[entry.source];
    if (task.metric.greatest(box, leaf) > tightest) return true;
    inEveryBall += leaf.size();
    return false;
  };
  warp.forEachLeaf(straddles, [&](Row, const Node<Real, Dim>& leaf) {
    warp.forEachPoint(
        leaf, task.metric.least(warp.point, leaf) <= limit, [](Row source) { return source; },
        [&](Row, const Slot& source) { count += task.metric.between(warp.point, source.point) <= limit; });
  });
  count += warpSum(inEveryBall);
  if (warp.active) counts[task.queries.rowIn(rowOrder, warp.query)] = count;
  const Wide ofLeaf = warpSum(Wide(warp.active ? count : 0));
  if (laneIndex() == 0) atomicAdd(total, ofLeaf);  // Every warp adds to the one total.
}

// Sources are found in z-order. For input order they go to `keys` instead, under their ball's row, to be
// sorted.
struct BallOutput {
  Order rowOrder;
  const Wide* offsets;
  Row* indices;
  Wide* keys;
  int indexBits;
};

template <class Real, int Dim>
__global__ void fillBalls(LeafTask<Real, Dim> task, Each<Real> limits, BallOutput out) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  if (task.isSpareWarp()) return;
  const LeafWarp<Real, Dim> warp(task, tiles);
  const Real limit = limits[warp.query];
  const Row row = task.queries.rowIn(out.rowOrder, warp.query);

  Wide next = out.offsets[row];
  const auto inputRow = [&](Row source) { return task.sources.order[source]; };
  const auto add = [&](Row source, const Slot& staged) {
    if (task.metric.between(warp.point, staged.point) > limit) return;
    if (out.keys) {
      out.keys[next++] = Wide(row) << out.indexBits | staged.tag;
    } else {
      out.indices[next++] = source;
    }
  };
  warp.forEachLeaf([](const Interaction<Real>&) { return true; },
                   [&](Row, const Node<Real, Dim>& leaf) {
                     warp.forEachPoint(leaf, task.metric.least(warp.point, leaf) <= limit, inputRow, add);
                   });
}

static __global__ void keepLowBits(const Wide* keys, std::size_t size, int bits, Row* low) {
  const std::size_t i = threadIndex();
  if (i < size) low[i] = Row(keys[i] & ((Wide{1} << bits) - 1));
}

static __global__ void convertOffsets(const Wide* offsets, std::size_t size, double* converted) {
  const std::size_t i = threadIndex();
  if (i < size) converted[i] = double(offsets[i]);
}

template <class Real, int Dim>
DeviceArray<Row> listBalls(const TreePair<Real, Dim>& trees, const Radii<Real, Dim>& radii,
                           const BallRequest<Real>& request, const DeviceArray<Wide>& offsets) {
  const std::size_t total = offsets.read(trees.queries.size());
  if (total == 0) return {};
  const bool sorted = request.indexOrder == Order::kInput;
  const int indexBits = highestSetBit(trees.sources.size()) + 1;
  DeviceArray<Row> indices(sorted ? 0 : total);
  DeviceArray<Wide> keys(sorted ? total : 0);
  const BallOutput out{request.rowOrder, offsets.data(), indices.data(), keys.data(), indexBits};
  radii.walkLeaves({0.3, 0.8}, [&](const LeafTask<Real, Dim>& task) {
    launchWarps(fillBalls<Real, Dim>, task.size(), task, radii.limits(), out);
  });
  if (!sorted) return indices;
  sortKeys(keys, indexBits + highestSetBit(trees.queries.size()) + 1);
  indices = DeviceArray<Row>(total);
  launchThreads(keepLowBits, total, keys.data(), total, indexBits, indices.data());
  check(cudaDeviceSynchronize(), "sorting the balls");
  return indices;
}

template <class Real, int Dim>
BallResult findBalls(const TreePair<Real, Dim>& trees, const BallRequest<Real>& request) {
  const std::size_t rows = trees.queries.size();
  BallResult result;
  if (rows == 0 || trees.sources.size() == 0) {
    result.offsets = Buffer<double>(rows + 1);
    std::fill(result.offsets.begin(), result.offsets.end(), 0.0);
    if (!request.countOnly) result.indices = Buffer<Row>(0);
    return result;
  }

  const Radii<Real, Dim> radii(trees, request.radii, true);
  DeviceArray<Wide> offsets(rows + 1), total(1);
  total.write(0, 0);
  radii.walkLeaves({0, request.countOnly ? 1 : 0.3}, [&](const LeafTask<Real, Dim>& task) {
    launchWarps(countBalls<Real, Dim>, task.size(), task, radii.limits(), request.rowOrder, offsets.data(),
                total.data());
    const Wide soFar = total.read(0);
    if (!request.countOnly && soFar > request.maxIndices) throwTooManyNeighbours(soFar, request.maxIndices);
  });
  countsToOffsets(offsets);
  if (!request.countOnly) result.indices = listBalls(trees, radii, request, offsets).download();
  DeviceArray<double> converted(offsets.size());
  launchThreads(convertOffsets, offsets.size(), offsets.data(), offsets.size(), converted.data());
  result.offsets = converted.download();
  return result;
}

}  // namespace halotree::cuda
