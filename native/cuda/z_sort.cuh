// The exact z-order. A radix sort of 64-bit keys gives a prefix of it; the runs of equal keys that this
// leaves out of order are then merge-sorted with the exact comparison. Both are stable.
#pragma once

#include <utility>

#include "common/z_order.hpp"
#include "cuda/geometry.cuh"

namespace halotree::cuda {

template <class Real>
struct SortedPoints {
  DeviceArray<Real> coordinates;
  DeviceArray<Row> order;
  int dim;

  Row size() const { return Row(order.size()); }
  PointsView<Real> view() const { return {coordinates.data(), order.data(), size(), dim}; }
};

// The points as they were given, a row after another.
template <class Real>
struct InputView {
  const Real* values;
  Row size;
  int dim;

  HALOTREE_DEVICE const Real* row(std::size_t i) const { return values + i * dim; }
  HALOTREE_DEVICE bool precedes(Row i, Row j) const { return precedesInZ(row(i), row(j), dim); }
};

// Reading the maximum first spares all but a few threads the atomic. A stale value is only ever too small.
template <class T>
HALOTREE_DEVICE void raiseTo(T* largest, T value) {
  if (value > *static_cast<volatile T*>(largest)) atomicMax(largest, value);
}

template <class Real>
__global__ void findHighestBit(InputView<Real> input, int* highest) {
  const std::size_t i = threadIndex();
  if (i >= input.size) return;
  int bit = kNoBit<Real>;
  for (int a = 0; a < input.dim; ++a)
    bit = larger(bit, differingBit(Real(std::fabs(input.row(i)[a])), Real(0)));
  raiseTo(highest, bit);
}

HALOTREE_HD int keyBitsPerAxis(int dim) { return smaller(64 / dim, 32); }

// On each axis: the sign, and then the magnitude's bits from `highest` down, inverted below zero.
template <class Real>
__global__ void makeKeys(InputView<Real> input, const int* highest, Wide* keys, Row* order) {
  const std::size_t i = threadIndex();
  if (i >= input.size) return;
  const int bits = keyBitsPerAxis(input.dim);
  const unsigned sign = 1u << (bits - 1);
  Wide key = 0;
  for (int a = 0; a < input.dim; ++a) {
    const double x = input.row(i)[a];
    const auto magnitude = unsigned(ldexp(fabs(x), bits - 2 - *highest));
    const unsigned cell = x < 0 ? sign - 1 - magnitude : sign + magnitude;
    for (int bit = 0; bit < bits; ++bit) key |= Wide(cell >> bit & 1) << ((bit + 1) * input.dim - 1 - a);
  }
  keys[i] = key;
  order[i] = Row(i);
}

HALOTREE_DEVICE RowRange runOfEqualKeys(const Wide* keys, Row size, Row i) {
  const Wide key = keys[i];
  return {i - countWhile(i, [&](Row back) { return keys[i - back] == key; }),
          i + 1 + countWhile(size - 1 - i, [&](Row ahead) { return keys[i + ahead] == key; })};
}

template <class Real>
__global__ void findLongestUnsortedRun(InputView<Real> input, const Wide* keys, const Row* order,
                                       Row* longest) {
  const std::size_t i = threadIndex() + 1;
  if (i >= input.size || keys[i] != keys[i - 1] || !input.precedes(order[i], order[i - 1])) return;
  const RowRange run = runOfEqualKeys(keys, input.size, Row(i));
  raiseTo(longest, run.end - run.begin);
}

// Each run is sorted in pieces of `width`. A point finds its place by counting those that go before it in the
// piece that its own is merged with.
template <class Real>
__global__ void mergeRuns(InputView<Real> input, const Wide* keys, Row width, const Row* order, Row* merged) {
  if (threadIndex() >= input.size) return;
  const Row i = Row(threadIndex()), row = order[i];
  const RowRange run = runOfEqualKeys(keys, input.size, i);
  const Row piece = (i - run.begin) / width, begin = run.begin + piece * width;
  if (piece % 2 == 1) {
    const auto goesAfter = [&](Row back) { return input.precedes(row, order[begin - back]); };
    merged[i - countWhile(width, goesAfter)] = row;
  } else {
    const Row end = begin + smaller(width, run.end - begin);
    const auto goesBefore = [&](Row ahead) { return input.precedes(order[end + ahead - 1], row); };
    merged[i + countWhile(smaller(width, run.end - end), goesBefore)] = row;
  }
}

template <class Real>
__global__ void gatherAxes(InputView<Real> input, const Row* order, Real* coordinates) {
  const std::size_t i = threadIndex();
  if (i >= input.size) return;
  for (int a = 0; a < input.dim; ++a) coordinates[a * std::size_t(input.size) + i] = input.row(order[i])[a];
}

template <class Real>
__global__ void interleaveAxes(PointsView<Real> points, Real* rows) {
  const std::size_t i = threadIndex();
  if (i < std::size_t(points.size) * points.dim)
    rows[i] = points.at(Row(i / points.dim), int(i % points.dim));
}

template <class Real>
DeviceArray<Row> findZOrder(const InputView<Real>& input, Control& control) {
  DeviceArray<int> highest(1);
  highest.write(0, kNoBit<Real>);
  launchThreads(findHighestBit<Real>, input.size, input, highest.data());
  DeviceArray<Wide> keys(input.size);
  DeviceArray<Row> order(input.size);
  launchThreads(makeKeys<Real>, input.size, input, highest.data(), keys.data(), order.data());
  sortPairs(keys, order, keyBitsPerAxis(input.dim) * input.dim);

  DeviceArray<Row> longest(1);
  longest.write(0, 0);
  launchThreads(findLongestUnsortedRun<Real>, input.size, input, keys.data(), order.data(), longest.data());
  const Row unsorted = longest.read(0);
  DeviceArray<Row> merged(unsorted > 0 ? input.size : 0);
  for (Row width = 1; width < unsorted; width *= 2) {
    control.throwIfCancelled();
    launchThreads(mergeRuns<Real>, input.size, input, keys.data(), width, order.data(), merged.data());
    std::swap(order, merged);
  }
  return order;
}

template <class Real>
SortedPoints<Real> sortInZ(const Buffer<Real>& points, int dim, Control& control) {
  const DeviceArray<Real> values(points);
  const InputView<Real> input{values.data(), Row(points.size() / dim), dim};
  DeviceArray<Row> order = findZOrder(input, control);
  DeviceArray<Real> coordinates(points.size());
  launchThreads(gatherAxes<Real>, input.size, input, order.data(), coordinates.data());
  check(cudaDeviceSynchronize(), "sorting the points");
  return {std::move(coordinates), std::move(order), dim};
}

template <class Real>
Buffer<Real> downloadRows(const SortedPoints<Real>& points) {
  DeviceArray<Real> rows(points.coordinates.size());
  launchThreads(interleaveAxes<Real>, rows.size(), points.view(), rows.data());
  return rows.download();
}

}  // namespace halotree::cuda
