// Nearest neighbours. Each lane keeps the best kHeld in registers; a larger k takes several passes, each
// finding those that come after the last of the pass before.
#pragma once

#include "cuda/knn_reach.cuh"
#include "cuda/leaf.cuh"

namespace halotree::cuda {

inline constexpr Row kHeld = 16;

template <class Real>
struct Neighbour {
  Real squared;
  Row row;  // In input order, which breaks ties.

  HALOTREE_DEVICE bool operator<(const Neighbour& other) const {
    return squared < other.squared || (squared == other.squared && row < other.row);
  }
};

// Ascending. Every index is a constant once the loops are unrolled, which is what keeps it in registers.
template <class Real>
class NearestList {
 public:
  // To hold fewer than kHeld, the first slots get placeholders that nothing displaces.
  HALOTREE_DEVICE NearestList(Row length, Real reach) {
    HALOTREE_UNROLL
    for (Row i = 0; i < kHeld; ++i) slots_[i] = {i + length < kHeld ? Real(-1) : reach, kNoRow};
  }

  HALOTREE_DEVICE Neighbour<Real> worst() const { return slots_[kHeld - 1]; }

  // Only for a neighbour that is nearer than worst().
  HALOTREE_DEVICE void insert(Neighbour<Real> newcomer) {
    bool displaces = true;
    HALOTREE_UNROLL
    for (Row i = kHeld - 1; i > 0; --i) {
      const bool displacesNext = newcomer < slots_[i - 1];
      if (displaces) slots_[i] = displacesNext ? slots_[i - 1] : newcomer;
      displaces = displacesNext;
    }
    if (displaces) slots_[0] = newcomer;
  }

  HALOTREE_DEVICE Neighbour<Real> takeBest() {
    const Neighbour<Real> best = slots_[0];
    HALOTREE_UNROLL
    for (Row i = 1; i < kHeld; ++i) slots_[i - 1] = slots_[i];
    return best;
  }

 private:
  Neighbour<Real> slots_[kHeld];
};

// Null where not asked for.
template <class Real>
struct KnnOutput {
  Row k;
  RowRange batch;
  Order rowOrder, indexOrder;
  const Row* zIndex;  // Of each input row of the sources.
  Real* distances;
  Row* indices;
  Real* offsets;
  Real* kthDistance;
  Real* meanDistance;
};

// Sweeps the list in shells, each twice as far as the last, so that near leaves tighten the lanes' lists
// before far ones are considered.
template <class Real, int Dim>
HALOTREE_DEVICE void fillShortlist(const LeafTask<Real, Dim>& task, const LeafWarp<Real, Dim>& warp,
                                   Real reach, Neighbour<Real> after, NearestList<Real>& best) {
  const auto searchLeaf = [&](Row, const Node<Real, Dim>& leaf) {
    const bool wanted = task.metric.least(warp.point, leaf) <= best.worst().squared &&
                        (after.squared <= 0 || task.metric.greatest(warp.point, leaf) >= after.squared);
    const auto inputRow = [&](Row source) { return task.sources.order[source]; };
    warp.forEachPoint(leaf, wanted, inputRow, [&](Row, const Staged<Real, Dim>& source) {
      const Neighbour<Real> found{task.metric.between(warp.point, source.point), source.tag};
      if (found < best.worst() && after < found) best.insert(found);
    });
  };
  Real inner = -1, needed = reach;
  for (int shell = 5; shell >= 0 && inner < needed; --shell) {
    const Real outer = smaller(needed, shell == 5 ? Real(0) : reach / Real(1 << 2 * shell));
    warp.forEachLeaf([&](const Interaction<Real>& entry) { return entry.gap > inner && entry.gap <= outer; },
                     searchLeaf);
    inner = outer;
    needed = warpMax(warp.active ? best.worst().squared : Real(0));
  }
}

template <class Real, int Dim>
HALOTREE_DEVICE void writeNeighbour(const LeafTask<Real, Dim>& task, const KnnOutput<Real>& out,
                                    const Point<Real, Dim>& query, std::size_t cell, Row row) {
  if (out.indices) out.indices[cell] = out.indexOrder == Order::kInput ? row : out.zIndex[row];
  if (!out.offsets) return;
  const int dim = task.sources.dim;
  const Point<Real, Dim> source = task.sources.template load<Dim>(out.zIndex[row]);
  HALOTREE_UNROLL
  for (int a = 0; a < Dim; ++a) {
    if (a < dim) out.offsets[cell * dim + a] = wrappedOffset(query.x[a], source.x[a], task.metric.period[a]);
  }
}

template <class Real, int Dim>
__global__ void knnLeaves(LeafTask<Real, Dim> task, const Real* leafReach, KnnOutput<Real> out) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  if (task.isSpareWarp()) return;
  LeafWarp<Real, Dim> warp(task, tiles);
  warp.active = warp.active && warp.query >= out.batch.begin && warp.query < out.batch.end;
  const Real reach = leafReach[task.warpsLeaf()];
  const Row row = task.queries.rowIn(out.rowOrder, warp.query) - out.batch.begin;

  Neighbour<Real> last{-1, 0};
  double sum = 0;
  for (Row done = 0; done < out.k;) {
    const Row length = smaller(out.k - done, Row{kHeld});
    NearestList<Real> best(length, reach);
    fillShortlist(task, warp, reach, last, best);
    for (Row slot = 0; warp.active && slot < kHeld; ++slot) {
      const Neighbour<Real> next = best.takeBest();
      if (slot + length < kHeld) continue;
      last = next;
      const std::size_t cell = std::size_t(row) * out.k + (done + slot + length - kHeld);
      const Real distance = std::sqrt(last.squared);
      if (out.distances) out.distances[cell] = distance;
      if (out.meanDistance) sum += distance;
      writeNeighbour(task, out, warp.point, cell, last.row);
    }
    done += length;
  }
  if (warp.active && out.kthDistance) out.kthDistance[row] = std::sqrt(last.squared);
  if (warp.active && out.meanDistance) out.meanDistance[row] = Real(sum / out.k);
}

static __global__ void invertOrder(const Row* order, Row size, Row* inverse) {
  const std::size_t i = threadIndex();
  if (i < size) inverse[order[i]] = Row(i);
}

template <class Real, int Dim>
class KnnSearch {
 public:
  KnnSearch(const TreePair<Real, Dim>& trees, const KnnOutput<Real>& out)
      : out_(out),
        reach_(trees.queries.template nodeValues<Real>()),
        candidates_(trees.sources.template nodeValues<Row>()) {
    reach_.items.back().write(0, Real(INFINITY));
    for (int plane = 0; plane < candidates_.count(); ++plane) {
      launchThreads(countCandidates<Real, Dim>, candidates_[plane].size(), trees.sources.points.view(),
                    trees.sources.planes[plane].view(), out.k, candidates_[plane].data());
    }
  }

  KnnRule<Real> prepare(int plane, const Step<Real, Dim>& step) {
    launchWarps(findReach<Real, Dim>, step.size(), step, out_.k, candidates_[plane].data(),
                reach_[plane + 1].data(), reach_[plane].data());
    return {reach_[plane].data(), candidates_[plane].data()};
  }

  void visit(const LeafTask<Real, Dim>& task) {
    launchWarps(knnLeaves<Real, Dim>, task.size(), task, reach_[0].data(), out_);
  }

 private:
  KnnOutput<Real> out_;
  ByPlane<DeviceArray<Real>> reach_;
  ByPlane<DeviceArray<Row>> candidates_;
};

template <class Real, int Dim>
KnnResult<Real> findNeighbours(const TreePair<Real, Dim>& trees, const KnnRequest<Real>& request) {
  const RowRange batch = request.batch.value_or(RowRange{0, trees.queries.size()});
  const std::size_t rows = batch.end - batch.begin, cells = rows * request.k;
  const SortedPoints<Real>& sources = trees.sources.points;
  DeviceArray<Real> distances(request.distances ? cells : 0);
  DeviceArray<Row> indices(request.indices ? cells : 0);
  DeviceArray<Real> offsets(request.offsets ? cells * sources.dim : 0);
  DeviceArray<Real> kth(request.kthDistance ? rows : 0), mean(request.meanDistance ? rows : 0);

  if (rows > 0) {
    const bool needsZ = request.offsets || (request.indices && request.indexOrder == Order::kZ);
    DeviceArray<Row> zIndex(needsZ ? sources.size() : 0);
    launchThreads(invertOrder, zIndex.size(), sources.order.data(), sources.size(), zIndex.data());
    const Order rowOrder = request.batch ? Order::kZ : request.rowOrder;
    KnnSearch<Real, Dim> search(
        trees, {request.k, batch, rowOrder, request.indexOrder, zIndex.data(), distances.data(),
                indices.data(), offsets.data(), kth.data(), mean.data()});
    Walk<Real, Dim, KnnSearch<Real, Dim>>(trees, search, batch, {0, 0.8}).run();
  }

  KnnResult<Real> result;
  if (request.distances) result.distances = distances.download();
  if (request.indices) result.indices = indices.download();
  if (request.offsets) result.offsets = offsets.download();
  if (request.kthDistance) result.kthDistance = kth.download();
  if (request.meanDistance) result.meanDistance = mean.download();
  return result;
}

}  // namespace halotree::cuda
