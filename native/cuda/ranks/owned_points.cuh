// A rank's points with their global rows, and the cells of its part of the top tree.
#pragma once

#include "common/z_order.hpp"
#include "cuda/ranks/scratch.cuh"

namespace halotree::cuda {

// A rank has fewer than 2^32 input rows, so a row's sender settles its high bits.
static __global__ void findIds(const Row* order, Row size, const Row* lowIds, const GlobalRow* starts,
                               const GlobalRow* firstIds, Row ranks, GlobalRow* ids) {
  const std::size_t z = threadIndex();
  if (z >= size) return;
  const Row arrival = order[z];
  const GlobalRow first = firstIds[countWhile(ranks - 1, [&](Row rank) { return starts[rank] <= arrival; })];
  ids[z] = first + Row(lowIds[arrival] - Row(first));
}

template <class Real>
struct OwnedPoints {
  const DeviceIndex<Real>& index;
  const PointsView<Real> points;
  const GlobalRow firstZ;
  const bool narrow;
  DeviceArray<GlobalRow> ids;  // Global input rows, by z row.

  OwnedPoints(const DeviceIndex<Real>& built, const Arrivals& arrivals)
      : index(built),
        points(built.points()),
        firstZ(arrivals.firstZ),
        narrow(arrivals.narrow),
        ids(points.size) {
    const DeviceArray<Row> lowIds = upload(arrivals.lowIds);
    const DeviceArray<GlobalRow> starts = upload(arrivals.starts), firstIds = upload(arrivals.firstIds);
    launchThreads(findIds, points.size, points.order, points.size, lowIds.data(), starts.data(),
                  firstIds.data(), Row(starts.size() - 1), ids.data());
    check(cudaDeviceSynchronize(), "numbering the points");
  }

  void use() const { useDevice(index.device()); }

  StridedPoints<Real> rows(RowRange range) const {
    return {points.coordinates + range.begin, 1, points.size, range.end - range.begin};
  }
};

template <class Real>
__global__ void findSplits(PointsView<Real> points, const RowRange* ranges, std::size_t count, Row* splits) {
  const std::size_t i = threadIndex();
  if (i >= count) return;
  const Row begin = ranges[i].begin, last = ranges[i].end - 1;
  int axis = 0, bit = kNoBit<Real>;
  for (int a = 0; a < points.dim; ++a) {
    const int differing = differingBit(points.at(begin, a), points.at(last, a));
    if (differing > bit) axis = a, bit = differing;
  }
  const auto isInFirstHalf = [&](Row ahead) {
    return differingBit(points.at(begin, axis), points.at(begin + ahead, axis)) < bit;
  };
  splits[i] = bit == kNoBit<Real> ? begin : begin + 1 + countWhile(last - begin, isInFirstHalf);
}

template <class Real>
__global__ void fitRanges(PointsView<Real> points, const RowRange* ranges, std::size_t count, Real* boxes) {
  if (warpIndex() >= count) return;
  const RowRange range = ranges[warpIndex()];
  Real* box = boxes + std::size_t(warpIndex()) * 2 * points.dim;
  for (int a = 0; a < points.dim; ++a) {
    Real low = points.at(range.begin, a), high = low;
    for (Row z = range.begin + laneIndex(); z < range.end; z += kWarp) {
      low = smaller(low, points.at(z, a));
      high = larger(high, points.at(z, a));
    }
    low = warpMin(low);
    high = warpMax(high);
    if (laneIndex() == 0) box[a] = low, box[points.dim + a] = high;
  }
}

template <class Real>
__global__ void takePoints(PointsView<Real> points, const Row* rows, std::size_t count, Real* taken) {
  const std::size_t i = threadIndex();
  if (i < count * points.dim) taken[i] = points.at(rows[i / points.dim], int(i % points.dim));
}

}  // namespace halotree::cuda
