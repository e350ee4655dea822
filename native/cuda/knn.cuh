// The host's side of kNN. The queries are searched in pieces, on two streams in turn, so that one piece's
// tables are copied back while the next is searched. Rows in input order are scattered over the whole table,
// which is therefore kept on the device and copied at the end.
#pragma once

#include <mutex>
#include <utility>

#include "cuda/knn_kernel.cuh"
#include "cuda/stream.hpp"

namespace halotree::cuda {

template <class Real>
struct KnnTables {
  DeviceArray<Real> distances;
  DeviceArray<Row> indices;
  DeviceArray<Real> offsets, kthDistance, meanDistance;
};

// What a search needs on the device besides the tree. It only grows, so batches allocate nothing after the
// first.
template <class Real>
struct KnnScratch {
  struct Slot {
    Stream stream;
    KnnLauncher launcher;
    DeviceArray<Real> queries;
    KnnTables<Real> tables;
  };

  Slot slots[2];
  DeviceArray<Row> zIndex;
  const std::size_t bytesAPiece = freeDeviceBytes() / 16;
};

template <class Real, int Dim>
KnnSources<Real, Dim> knnSources(const Tree<Real, Dim>& tree) {
  // The last two planes hold the root alone.
  return {tree.metric, tree.points.view(), tree.planeViews.data(), larger(tree.planes.count() - 3, 0)};
}

template <class Real, int Dim>
class KnnCall {
 public:
  // No later batch of this search has more than `mostRows` queries.
  KnnCall(const Tree<Real, Dim>& tree, const KnnRequest<Real>& request, KnnScratch<Real>& scratch,
          Row mostRows, Control& control)
      : tree_(tree), request_(request), scratch_(scratch), control_(control), dim_(tree.points.dim) {
    // As if every table were asked for, which also bounds the time until a cancellation is seen.
    const std::size_t rowBytes = request.k * ((dim_ + 1) * sizeof(Real) + sizeof(Row));
    const std::size_t affordable = larger<std::size_t>(scratch.bytesAPiece / rowBytes / kBlockThreads, 1);
    pieceRows_ = Row(smaller<std::size_t>(affordable * kBlockThreads, smaller(kMostPieceRows, mostRows)));
    slotsInUse_ = pieceRows_ < mostRows ? 2 : 1;
    // Two pieces or fewer leave little to overlap.
    for (Slot& slot : scratch.slots) {
      if (mostRows > 2 * pieceRows_) slot.stream.separate();
    }

    const bool needsZ = request.offsets || (request.indices && request.indexOrder == Order::kZ);
    if (needsZ && scratch.zIndex.size() == 0) {
      scratch.zIndex = DeviceArray<Row>(tree.size());
      launchThreads(invertOrder, tree.size(), tree.points.order.data(), tree.size(), scratch.zIndex.data());
    }
  }

  // For these of the queries in z-order.
  KnnResult<Real> inZOrder(const PointsView<Real>& queries, RowRange rows) {
    return copiedByPieces(rows.end - rows.begin, [&](Slot&, Row first, Row count) {
      return KnnQueries<Real>{queries.coordinates + rows.begin + first, 1, queries.size, count, nullptr};
    });
  }

  // For queries on the host, a row after another.
  KnnResult<Real> fromHost(const Real* queries, Row rows) {
    return copiedByPieces(rows, [&](Slot& slot, Row first, Row count) {
      slot.stream.copy(slot.queries.data(), queries + first * dim_, count * dim_, cudaMemcpyHostToDevice);
      return KnnQueries<Real>{slot.queries.data(), dim_, 1, count, nullptr};
    });
  }

  KnnResult<Real> inInputOrder(const PointsView<Real>& queries) {
    KnnTables<Real> tables;
    KnnResult<Real> result;
    forEachTable(tables, result,
                 [&](auto& device, auto&, std::size_t width) { reserve(device, queries.size * width); });
    const auto search = [&](Slot& slot, Row first, Row count) {
      launch(slot, {queries.coordinates + first, 1, queries.size, count, queries.order + first}, tables);
    };
    forEachPiece(queries.size, 0.8, search, [](Slot&, Row, Row) {});
    forEachTable(tables, result, [](auto& device, auto& host, std::size_t) { host = device.download(); });
    return result;
  }

 private:
  using Slot = typename KnnScratch<Real>::Slot;

  // 2,048 warps. Two such pieces are more than a GPU of today runs at once.
  static constexpr Row kMostPieceRows = 1 << 16;

  template <class T>
  static void reserve(DeviceArray<T>& array, std::size_t size) {
    if (array.size() >= size) return;
    array = {};
    array = DeviceArray<T>(size);
  }

  // Calls visit(device, host, width) for each table that was asked for.
  template <class Visit>
  void forEachTable(KnnTables<Real>& device, KnnResult<Real>& host, Visit visit) const {
    const std::size_t k = request_.k;
    if (request_.distances) visit(device.distances, host.distances, k);
    if (request_.indices) visit(device.indices, host.indices, k);
    if (request_.offsets) visit(device.offsets, host.offsets, k * dim_);
    if (request_.kthDistance) visit(device.kthDistance, host.kthDistance, 1);
    if (request_.meanDistance) visit(device.meanDistance, host.meanDistance, 1);
  }

  template <class QueriesOf>
  KnnResult<Real> copiedByPieces(Row rows, QueriesOf queriesOf) {
    KnnResult<Real> result;
    forEachTable(scratch_.slots[0].tables, result,
                 [&]<class T>(auto&, Buffer<T>& host, std::size_t width) { host = Buffer<T>(rows * width); });
    for (Row i = 0; i < slotsInUse_; ++i) {
      Slot& slot = scratch_.slots[i];
      // On ranks, the first queries from the host may only come after some batches.
      reserve(slot.queries, pieceRows_ * dim_);
      forEachTable(slot.tables, result,
                   [&](auto& device, auto&, std::size_t width) { reserve(device, pieceRows_ * width); });
    }
    const auto search = [&](Slot& slot, Row first, Row count) {
      launch(slot, queriesOf(slot, first, count), slot.tables);
    };
    const auto copyBack = [&](Slot& slot, Row first, Row count) {
      forEachTable(slot.tables, result, [&](auto& device, auto& host, std::size_t width) {
        slot.stream.copy(host.data() + first * width, device.data(), count * width, cudaMemcpyDeviceToHost);
      });
    };
    forEachPiece(rows, 1, search, copyBack);
    return result;
  }

  // A copy to pageable memory holds up the host, so the next piece is started before this one is finished.
  template <class Start, class Finish>
  void forEachPiece(Row rows, double share, Start start, Finish finish) {
    const auto slotOf = [&](Row first) -> Slot& { return scratch_.slots[first / pieceRows_ % 2]; };
    const auto countOf = [&](Row first) { return smaller(pieceRows_, rows - first); };
    if (rows > 0) start(slotOf(0), 0, countOf(0));
    for (Row first = 0; first < rows; first += pieceRows_) {
      control_.throwIfCancelled();
      const Row next = first + countOf(first);
      if (next < rows) start(slotOf(next), next, countOf(next));
      finish(slotOf(first), first, countOf(first));
      slotOf(first).stream.wait();
      control_.report(share * next / rows);
    }
  }

  void launch(Slot& slot, const KnnQueries<Real>& queries, KnnTables<Real>& tables) const {
    const auto asked = [](bool wanted, auto& table) { return wanted ? table.data() : nullptr; };
    const KnnOutput<Real> out{request_.k,
                              request_.indexOrder,
                              scratch_.zIndex.data(),
                              asked(request_.distances, tables.distances),
                              asked(request_.indices, tables.indices),
                              asked(request_.offsets, tables.offsets),
                              asked(request_.kthDistance, tables.kthDistance),
                              asked(request_.meanDistance, tables.meanDistance)};
    slot.launcher.launch(slot.stream.handle(), knnSources(tree_), queries, out);
  }

  const Tree<Real, Dim>& tree_;
  const KnnRequest<Real>& request_;
  KnnScratch<Real>& scratch_;
  Control& control_;
  const std::size_t dim_;
  Row pieceRows_, slotsInUse_;
};

// The searches of one tree. Scratch space is kept from a batch to the next, and calls that run at once get
// their own.
template <class Real, int Dim>
class NeighbourFinder {
 public:
  explicit NeighbourFinder(const Tree<Real, Dim>& tree) : tree_(tree) {}

  KnnResult<Real> find(const PointsView<Real>& queries, const KnnRequest<Real>& request,
                       Control& control) const {
    if (request.batch) {
      return withKeptScratch(request, queries.size, control,
                             [&](Call& call) { return call.inZOrder(queries, *request.batch); });
    }
    KnnScratch<Real> scratch;
    Call call(tree_, request, scratch, queries.size, control);
    return request.rowOrder == Order::kZ ? call.inZOrder(queries, {0, queries.size})
                                         : call.inInputOrder(queries);
  }

  KnnResult<Real> find(const Real* queries, Row count, const KnnRequest<Real>& request,
                       Control& control) const {
    return withKeptScratch(request, count, control,
                           [&](Call& call) { return call.fromHost(queries, count); });
  }

 private:
  using Call = KnnCall<Real, Dim>;
  using Scratch = std::unique_ptr<KnnScratch<Real>>;

  // A call that fails frees its scratch space, which waits for whatever it had started.
  template <class Run>
  KnnResult<Real> withKeptScratch(const KnnRequest<Real>& request, Row queries, Control& control,
                                  Run run) const {
    Scratch scratch = exchange(nullptr);
    if (!scratch) scratch = std::make_unique<KnnScratch<Real>>();
    Call call(tree_, request, *scratch, larger(queries, tree_.size()), control);
    KnnResult<Real> result = run(call);
    exchange(std::move(scratch));
    return result;
  }

  Scratch exchange(Scratch scratch) const {
    const std::lock_guard lock(mutex_);
    return std::exchange(kept_, std::move(scratch));
  }

  const Tree<Real, Dim>& tree_;
  mutable std::mutex mutex_;
  mutable Scratch kept_;
};

}  // namespace halotree::cuda
