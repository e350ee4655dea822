#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>
#include <utility>

#include "cuda/primitives.hpp"

namespace halotree::cuda {
namespace {

// Given no scratch space, a CUB call only says how much it needs.
template <class Call>
void withScratch(const char* doing, Call call) {
  std::size_t bytes = 0;
  check(call(nullptr, bytes), doing);
  DeviceArray<char> scratch(larger(bytes, std::size_t{1}));
  check(call(scratch.data(), bytes), doing);
  check(cudaDeviceSynchronize(), doing);
}

// A radix sort passes the values back and forth between two arrays, and may end in either.
template <class T>
class DoubleBuffers {
 public:
  DoubleBuffers(DeviceArray<T>& values, DeviceArray<T>& spare) : values_(values), spare_(spare) {
    if (spare.size() != values.size()) spare = DeviceArray<T>(values.size());
    buffers_ = {values.data(), spare.data()};
  }

  cub::DoubleBuffer<T>& buffers() { return buffers_; }
  void keepResult() {
    if (buffers_.Current() != values_.data()) std::swap(values_, spare_);
  }

 private:
  DeviceArray<T>& values_;
  DeviceArray<T>& spare_;
  cub::DoubleBuffer<T> buffers_{nullptr, nullptr};
};

}  // namespace

void sortPairs(DeviceArray<Wide>& keys, DeviceArray<Row>& values, int bits) {
  SortScratch scratch;
  sortFirstPairs(keys, values, Row(keys.size()), bits, scratch);
}

void sortFirstPairs(DeviceArray<Wide>& keys, DeviceArray<Row>& values, Row count, int bits,
                    SortScratch& scratch) {
  if (count < 2) return;
  DoubleBuffers<Wide> keyArrays(keys, scratch.keys);
  DoubleBuffers<Row> valueArrays(values, scratch.values);
  const auto sort = [&](Row size, void* memory, std::size_t& bytes) {
    return cub::DeviceRadixSort::SortPairs(memory, bytes, keyArrays.buffers(), valueArrays.buffers(), size, 0,
                                           bits);
  };
  std::size_t needed = 0, mostNeeded = 0;
  check(sort(count, nullptr, needed), "sorting");
  if (scratch.bytes.size() < larger(needed, std::size_t{1})) {
    check(sort(Row(keys.size()), nullptr, mostNeeded), "sorting");
    scratch.bytes = DeviceArray<char>(larger(needed, mostNeeded) + 1);
  }
  check(sort(count, scratch.bytes.data(), needed), "sorting");
  check(cudaDeviceSynchronize(), "sorting");
  keyArrays.keepResult();
  valueArrays.keepResult();
}

void sortKeys(DeviceArray<Wide>& keys, int bits) {
  if (keys.size() < 2) return;
  DeviceArray<Wide> spare;
  DoubleBuffers<Wide> arrays(keys, spare);
  withScratch("sorting", [&](void* scratch, std::size_t& bytes) {
    return cub::DeviceRadixSort::SortKeys(scratch, bytes, arrays.buffers(), keys.size(), 0, bits);
  });
  arrays.keepResult();
}

Wide countsToOffsets(DeviceArray<Wide>& counts) {
  const std::size_t last = counts.size() - 1;
  counts.write(last, 0);
  withScratch("scanning", [&](void* scratch, std::size_t& bytes) {
    return cub::DeviceScan::ExclusiveSum(scratch, bytes, counts.data(), counts.data(), Row(counts.size()));
  });
  return counts.read(last);
}

}  // namespace halotree::cuda
