// The kNN kernel. A warp takes a run of 32 queries that are consecutive in z-order, so no lane is idle and
// the queries need no tree. Each lane keeps the best kHeld in registers; a larger k takes several passes,
// each finding those that come after the last of the pass before.
#pragma once

#include "cuda/device_index.cuh"
#include "cuda/heavy_runs.cuh"
#include "cuda/knn_search.cuh"

namespace halotree::cuda {

// The queries of one launch.
template <class Real>
struct KnnQueries {
  const Real* coordinates;
  std::size_t rowStride, axisStride;
  Row count;
  const Row* outputRows;  // Null: query i writes row i.
};

// Null where not asked for.
template <class Real>
struct KnnOutput {
  Row k;
  Order indexOrder;
  const Row* zIndex;  // Of each input row of the sources.
  Real* distances;
  Row* indices;
  Real* offsets;
  Real* kthDistance;
  Real* meanDistance;
};

template <class Real, int Dim>
HALOTREE_DEVICE void writeNeighbour(const KnnSources<Real, Dim>& sources, const KnnOutput<Real>& out,
                                    const Point<Real, Dim>& query, std::size_t cell, Row row) {
  if (out.indices) out.indices[cell] = out.indexOrder == Order::kInput ? row : out.zIndex[row];
  if (!out.offsets) return;
  const int dim = sources.points.dim;
  const Point<Real, Dim> source = sources.points.template load<Dim>(out.zIndex[row]);
  HALOTREE_UNROLL
  for (int a = 0; a < Dim; ++a) {
    if (a < dim)
      out.offsets[cell * dim + a] = wrappedOffset(query.x[a], source.x[a], sources.metric.period[a]);
  }
}

// Writes the rows of up to `size` queries from `first`, unless it lists them as a heavy run.
template <class Real, int Dim>
HALOTREE_DEVICE void searchRun(const KnnSources<Real, Dim>& sources, const KnnQueries<Real>& queries,
                               Row first, Row size, const KnnOutput<Real>& out, const HeavyRuns& heavy) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  HALOTREE_SHARED(Neighbour<Real>, queues, kQueueSlots * kBlockThreads);
  // A lane without a query repeats the first, and only helps the others.
  const bool active = laneIndex() < smaller(size, queries.count - first);
  const Row query = first + (active ? laneIndex() : 0);
  const Row row = queries.outputRows ? queries.outputRows[query] : query;
  Point<Real, Dim> point{};
  Node<Real, Dim> box{};
  HALOTREE_UNROLL
  for (int a = 0; a < Dim; ++a) {
    if (a >= sources.points.dim) continue;
    point.x[a] = queries.coordinates[query * queries.rowStride + a * queries.axisStride];
    box.low.x[a] = warpMin(point.x[a]);
    box.high.x[a] = warpMax(point.x[a]);
  }

  Neighbour<Real> from(0, 0);
  double sum = 0;
  for (Row done = 0; done < out.k;) {
    const Row length = smaller(out.k - done, Row{kHeld});
    NearestList<Real> best(length, queues);
    WarpSearch<Real, Dim> search(sources, box, point, active, from, best, tiles);
    if (!search.run(size == 1 ? kNoRow : effortBudget(done), [&] { return heavy.add(first); })) return;
    from = {best.worst().squared(), best.worst().row() + 1};
    for (Row slot = 0; active && slot < kHeld; ++slot) {
      const Neighbour<Real> next = best.takeBest();
      if (slot + length < kHeld) continue;
      const std::size_t cell = std::size_t(row) * out.k + (done + slot + length - kHeld);
      const Real distance = std::sqrt(next.squared());
      if (out.distances) out.distances[cell] = distance;
      if (out.meanDistance) sum += distance;
      writeNeighbour(sources, out, point, cell, next.row());
    }
    done += length;
  }
  if (active && out.kthDistance) out.kthDistance[row] = std::sqrt(from.squared());
  if (active && out.meanDistance) out.meanDistance[row] = Real(sum / out.k);
}

// A warp for each run, or in the second launch for some of the listed runs' queries, one at a time.
template <class Real, int Dim>
__global__ void knnRuns(KnnSources<Real, Dim> sources, KnnQueries<Real> queries, KnnOutput<Real> out,
                        HeavyRuns heavy, Row warps, bool listed) {
  if (warpIndex() >= warps) return;
  const Row tasks = listed ? heavy.size() * kWarp : warps;
  for (Row task = warpIndex(); task < tasks; task += warps) {
    const Row first = listed ? heavy.firstQueries[task / kWarp] + task % kWarp : task * kWarp;
    if (first < queries.count) searchRun(sources, queries, first, listed ? 1 : kWarp, out, heavy);
  }
}

// Launches searches one after another on a stream.
class KnnLauncher {
 public:
  template <class Real, int Dim>
  void launch(cudaStream_t stream, const KnnSources<Real, Dim>& sources, const KnnQueries<Real>& queries,
              const KnnOutput<Real>& out) {
    if (queries.count == 0) return;
    const Row runs = (queries.count + kWarp - 1) / kWarp;
    // Where most runs are over the budget, as in many dimensions, splitting them would only add work.
    const Row capacity = smaller(smaller(runs, runs / 32 + 16), kMostHeavyRuns);
    const HeavyRuns heavy{list_.data(), list_.data() + 1, capacity};
    launchThreadsOn(stream, clearCount, 1, heavy.count);
    for (const bool listed : {false, true}) {
      const Row warps = listed ? capacity * kWarpsAHeavyRun : runs;
      launchThreadsOn(stream, knnRuns<Real, Dim>, std::size_t{warps} * kWarp, sources, queries, out, heavy,
                      warps, listed);
    }
  }

 private:
  static constexpr Row kWarpsAHeavyRun = 8;
  static constexpr Row kMostHeavyRuns = 1023;

  DeviceArray<Row> list_{kMostHeavyRuns + 1};
};

}  // namespace halotree::cuda
