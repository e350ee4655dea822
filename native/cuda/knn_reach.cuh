// Pruning for kNN. A query node's reach is a squared distance within which each of its points has k sources.
#pragma once

#include "cuda/walk.cuh"

namespace halotree::cuda {

template <class Real>
struct KnnRule {
  const Real* reach;
  const Row* candidates;

  HALOTREE_DEVICE bool opens(Row query, Row, Real gap) const { return gap <= reach[query]; }
  HALOTREE_DEVICE bool keeps(Row query, Row source, Real gap) const {
    return gap <= reach[query] && candidates[source] > 0;
  }
};

// Ties go to the lower row, so of identical points only the first k are anyone's neighbours. A node of later
// copies counts for nothing, or n copies would make lists of n^2 entries.
template <class Real, int Dim>
__global__ void countCandidates(PointsView<Real> points, PlaneView<Real, Dim> plane, Row k, Row* candidates) {
  const std::size_t i = threadIndex();
  if (i >= plane.size) return;
  const Row begin = plane.nodes[i].begin, end = plane.nodes[i].end;
  candidates[i] = begin >= k && points.coincide(begin - k, end - 1) ? 0 : end - begin;
}

// Tightens the parent's reach with a histogram, a bin for each lane, of the sources by their greatest
// distance from the node. The bins step down from the reach through the bits of a float, eight to a factor of
// two, so their edges are exact. If the answer is in the last bin, which has no lower edge, it starts again
// from there.
template <class Real, int Dim>
__global__ void findReach(Step<Real, Dim> step, Row k, const Row* candidates, const Real* parentReach,
                          Real* reach) {
  using Bits = typename FloatLayout<Real>::Bits;
  constexpr int kBinShift = FloatLayout<Real>::kMantissa - 3;
  constexpr unsigned kLastBin = kWarp - 1;
  HALOTREE_SHARED(Row, histograms, kBlockThreads);
  Row* histogram = histograms + warpInBlock() * kWarp;  // Nearest first.

  const Row query = step.warpsNode();
  if (query >= step.nodes.end) return;
  const Node<Real, Dim> box = step.queries.nodes[query];
  Real limit = parentReach[step.queries.parent[query]];
  while (limit > 0) {
    histogram[laneIndex()] = 0;
    __syncwarp();
    Real topOfLastBin = 0;
    step.forEachCandidate(query, box, limit, [&](Row source, const Node<Real, Dim>& sourceBox) {
      const Real distance = step.metric.greatest(box, sourceBox);
      if (distance > limit || candidates[source] == 0) return;
      const auto bin = unsigned(smaller<Bits>((bitsOf(limit) - bitsOf(distance)) >> kBinShift, kLastBin));
      if (bin == kLastBin) topOfLastBin = larger(topOfLastBin, distance);
      atomicAdd(&histogram[kLastBin - bin], candidates[source]);  // Lanes share the bins.
    });
    __syncwarp();
    const unsigned enough = __ballot_sync(kAllLanes, warpRunningSum(histogram[laneIndex()]) >= k);
    if (enough == 0) break;
    const unsigned bin = kWarp - __ffs(int(enough));
    if (bin < kLastBin) {
      const Bits edge = bitsOf(limit) - (Bits(bin) << kBinShift);
      memcpy(&limit, &edge, sizeof limit);
      break;
    }
    limit = warpMax(topOfLastBin);
  }
  // The root is its own parent, so every lane must have read before one writes.
  __syncwarp();
  if (laneIndex() == 0) reach[query] = limit;
}

}  // namespace halotree::cuda
