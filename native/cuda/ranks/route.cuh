// The sample sort's partition: each point's rank by bisection of the cuts, then a radix sort by rank.
#pragma once

#include "common/z_order.hpp"
#include "cuda/ranks/scratch.cuh"

namespace halotree::cuda {

template <class Real>
struct CutsView {
  const Real* points;
  const GlobalRow* ids;
  Row count;
  int dim;
};

template <class Real>
__global__ void findOwners(const Real* points, Row size, GlobalRow firstId, CutsView<Real> cuts, Wide* owners,
                           Row* rows) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  const Real* point = points + i * cuts.dim;
  owners[i] = countWhile(cuts.count, [&](Row passed) {
    const Real* cut = cuts.points + (passed - 1) * cuts.dim;
    const DecidingBit deciding = decidingBit(point, cut, cuts.dim);
    if (deciding.bit == kNoBit<Real>) return firstId + i >= cuts.ids[passed - 1];
    return point[deciding.axis] > cut[deciding.axis];
  });
  rows[i] = Row(i);
}

static __global__ void findOwnersEnds(const Wide* owners, Row size, Row ranks, Row* ends) {
  const std::size_t rank = threadIndex();
  if (rank < ranks) ends[rank] = countWhile(size, [&](Row count) { return owners[count - 1] <= rank; });
}

static __global__ void addToRows(const Row* rows, Row size, Row first, Row* sums) {
  const std::size_t i = threadIndex();
  if (i < size) sums[i] = first + rows[i];
}

static __global__ void putRowsBack(PackedView packed, const Row* rows, Row size, GlobalRow* values) {
  const std::size_t i = threadIndex();
  if (i < size) values[rows[i]] = packed.get(i);
}

class CudaRoute final : public DeviceRoute {
 public:
  CudaRoute(DeviceArray<Row> rows, int device) : rows_(std::move(rows)), device_(device) {}

  void pack(const void* table, std::size_t rowBytes, void* packed) const override {
    useDevice(device_);
    const std::size_t width = rowBytes / sizeof(Row), words = rows_.size() * width;
    const DeviceArray<Row> given = upload<Row>({static_cast<const Row*>(table), words});
    DeviceArray<Row> taken(words);
    launchThreads(takeRows<Row>, words, given.data(), width, rows_.data(), rows_.size(), taken.data());
    copyBytes(packed, taken.data(), words * sizeof(Row), cudaMemcpyDeviceToHost);
  }

  Buffer<GlobalRow> unpack(const PackedRows& packed) const override {
    useDevice(device_);
    DeviceArray<Row> narrow(packed.narrow);
    DeviceArray<GlobalRow> wide(packed.wide), values(rows_.size());
    const PackedView view = packed.narrow ? PackedView{narrow.data(), true} : PackedView{wide.data(), false};
    launchThreads(putRowsBack, rows_.size(), view, rows_.data(), Row(rows_.size()), values.data());
    return values.download();
  }

 private:
  DeviceArray<Row> rows_;  // The input row at each place.
  int device_;
};

template <class Real>
RoutedPoints<Real> routePoints(const Buffer<Real>& points, int dim, GlobalRow firstId, const Cuts<Real>& cuts,
                               int ranks, int device) {
  useDevice(device);
  const Row size = Row(points.size() / dim);
  const DeviceArray<Real> given(points), cutPoints = upload(cuts.points);
  const DeviceArray<GlobalRow> cutIds = upload(cuts.ids);
  DeviceArray<Row> rows(size), ends(ranks);
  {
    DeviceArray<Wide> owners(size);
    const CutsView<Real> view{cutPoints.data(), cutIds.data(), Row(cutIds.size()), dim};
    launchThreads(findOwners<Real>, size, given.data(), size, firstId, view, owners.data(), rows.data());
    sortPairs(owners, rows, int(std::bit_width(unsigned(ranks))));
    launchThreads(findOwnersEnds, ranks, owners.data(), size, Row(ranks), ends.data());
  }
  RoutedPoints<Real> routed;
  Row begin = 0;
  for (const Row end : ends.download()) routed.counts.push_back(end - std::exchange(begin, end));

  DeviceArray<Real> packed(points.size());
  DeviceArray<Row> lowIds(size);
  launchThreads(takeRows<Real>, points.size(), given.data(), std::size_t(dim), rows.data(), rows.size(),
                packed.data());
  launchThreads(addToRows, size, rows.data(), size, Row(firstId), lowIds.data());
  routed.points = packed.download();
  routed.lowIds = lowIds.download();
  routed.route = std::make_unique<CudaRoute>(std::move(rows), device);
  return routed;
}

}  // namespace halotree::cuda
