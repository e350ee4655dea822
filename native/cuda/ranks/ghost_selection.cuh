// Finds the points that reach other ranks. A warp takes 32 consecutive points, and its lanes first try their
// common box against 32 ranks at a time, so that a warp in the interior tests no point.
#pragma once

#include <algorithm>

#include "cuda/ranks/scratch.cuh"

namespace halotree::cuda {

template <class Real>
struct CellsView {
  const Row* spans;
  const Real* boxes;
  const GlobalRow* starts;
  Row ranks, ownRank;
  Space<Real> space;

  // Whether a leaf of that rank is within reach of the box. Never false if a point is: see space.hpp.
  HALOTREE_DEVICE bool reaches(Row rank, const Real* low, const Real* high, Real reach) const {
    for (GlobalRow cell = starts[rank]; cell < starts[rank + 1];) {
      const Real* box = boxes + cell * 2 * space.dim;
      Real sum = 0;
      HALOTREE_UNROLL
      for (int a = 0; a < kMaxDim; ++a) {
        if (a >= space.dim) break;
        const Real gap = leastSeparation(low[a], high[a], box[a], box[space.dim + a], space.period[a]);
        sum += gap * gap;
      }
      const bool near = std::sqrt(sum) <= reach;
      if (near && spans[cell] == 1) return true;
      cell += near ? 1 : spans[cell];
    }
    return false;
  }
};

// Point i reaches values[rows[i]], or without rows values[i * stride].
template <class Real>
struct Reaches {
  const Real* values;
  const Row* rows;
  Row stride;
  bool skipCopies;  // A point that equals the one before it reaches nothing.
};

// One bit for each point of a warp that reaches a rank.
struct NearWarp {
  Row rank, first, points;
};

template <class Real>
__global__ void findNearWarps(StridedPoints<Real> points, Reaches<Real> reaches, CellsView<Real> cells,
                              NearWarp* found, Wide capacity, Wide* count) {
  const Row first = warpIndex() * kWarp;
  if (first >= points.count) return;
  const Row i = smaller(first + laneIndex(), points.count - 1);
  Real x[kMaxDim] = {}, low[kMaxDim] = {}, high[kMaxDim] = {};
  bool isCopy = reaches.skipCopies && i > 0;
  HALOTREE_UNROLL
  for (int a = 0; a < kMaxDim; ++a) {
    if (a >= cells.space.dim) break;
    x[a] = points.at(i, a);
    isCopy = isCopy && x[a] == points.at(i - 1, a);
    low[a] = warpMin(x[a]);
    high[a] = warpMax(x[a]);
  }
  const bool active = first + laneIndex() == i && !isCopy;
  const Real reach = reaches.values[reaches.rows ? reaches.rows[i] : i * reaches.stride],
             most = warpMax(reach);
  for (Row base = 0; base < cells.ranks; base += kWarp) {
    const Row tried = base + laneIndex();
    const bool mayReach =
        tried < cells.ranks && tried != cells.ownRank && cells.reaches(tried, low, high, most);
    for (unsigned left = __ballot_sync(kAllLanes, mayReach); left; left &= left - 1) {
      const Row rank = base + __ffs(int(left)) - 1;
      const unsigned near = __ballot_sync(kAllLanes, active && cells.reaches(rank, x, x, reach));
      if (near == 0 || laneIndex() > 0) continue;
      const Wide place = atomicAdd(count, Wide{1});
      if (place < capacity) found[place] = {rank, first, near};
    }
  }
}

template <class Real>
class GhostSelection {
 public:
  RowLists find(const StridedPoints<Real>& points, const Reaches<Real>& reaches, const TopCells<Real>& cells,
                const Space<Real>& space) {
    RowLists lists(cells.starts.size() - 1);
    if (points.count == 0 || lists.size() == 1) return lists;
    const CellsView<Real> view{spans_.upload(cells.spans),   boxes_.upload(cells.boxes),
                               starts_.upload(cells.starts), Row(lists.size()),
                               Row(cells.ownRank),           space};
    // Few warps reach more ranks than meet at a corner. If they do, the search runs again with more room.
    Wide count = (points.count + kWarp - 1) / kWarp * smaller<Wide>(lists.size() - 1, 8);
    do {
      found_.reserve(count);
      const Wide zero = 0;
      launchThreads(findNearWarps<Real>, points.count, points, reaches, view, found_.data(),
                    Wide(found_.capacity()), count_.upload({&zero, 1}));
      count = count_.download(1)[0];
    } while (count > found_.capacity());

    Buffer<NearWarp> warps = found_.download(count);
    std::sort(warps.begin(), warps.end(),
              [](const NearWarp& a, const NearWarp& b) { return a.first < b.first; });
    for (const NearWarp& warp : warps) {
      for (Row left = warp.points; left; left &= left - 1)
        lists[warp.rank].push_back(warp.first + std::countr_zero(left));
    }
    return lists;
  }

 private:
  Scratch<Row> spans_;
  Scratch<Real> boxes_;
  Scratch<GlobalRow> starts_;
  Scratch<NearWarp> found_;
  Scratch<Wide> count_;
};

}  // namespace halotree::cuda
