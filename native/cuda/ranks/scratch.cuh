// Moving the small tables of a step between the host and the device.
#pragma once

#include <bit>

#include "cuda/device_index.cuh"

namespace halotree::cuda {

template <class T>
DeviceArray<T> upload(std::span<const T> host) {
  DeviceArray<T> array(host.size());
  copyBytes(array.data(), host.data(), host.size_bytes(), cudaMemcpyHostToDevice);
  return array;
}

// Device memory that only grows, so that a later batch seldom allocates. Growing loses what it held.
template <class T>
class Scratch {
 public:
  T* data() { return array_.data(); }
  DeviceArray<T>& array() { return array_; }
  std::size_t capacity() const { return array_.size(); }

  T* reserve(std::size_t size) {
    if (size > array_.size()) {
      array_ = {};
      array_ = DeviceArray<T>(size + size / 8 + 1);
    }
    return data();
  }

  T* upload(std::span<const T> host) {
    copyBytes(reserve(host.size()), host.data(), host.size_bytes(), cudaMemcpyHostToDevice);
    return data();
  }

  // Its first bytes, as `size` values of another type if need be.
  template <class Value = T>
  Buffer<Value> download(std::size_t size) const {
    Buffer<Value> host(size);
    copyBytes(host.data(), array_.data(), size * sizeof(Value), cudaMemcpyDeviceToHost);
    return host;
  }

 private:
  DeviceArray<T> array_;
};

// Global rows on the device, in the width of a PackedRows.
struct PackedView {
  void* values;
  bool narrow;

  HALOTREE_DEVICE GlobalRow get(std::size_t i) const {
    return narrow ? static_cast<const Row*>(values)[i] : static_cast<const GlobalRow*>(values)[i];
  }

  HALOTREE_DEVICE void set(std::size_t i, GlobalRow row) const {
    if (narrow)
      static_cast<Row*>(values)[i] = Row(row);
    else
      static_cast<GlobalRow*>(values)[i] = row;
  }

  static PackedView in(Scratch<Row>& scratch, std::size_t size, bool narrow) {
    return {scratch.reserve(narrow ? size : 2 * size), narrow};
  }

  PackedRows download(const Scratch<Row>& scratch, std::size_t size) const {
    if (narrow) return {scratch.download(size), {}};
    return {{}, scratch.download<GlobalRow>(size)};
  }
};

template <class T>
__global__ void takeRows(const T* table, std::size_t width, const Row* rows, std::size_t count, T* taken) {
  const std::size_t i = threadIndex();
  if (i < count * width) taken[i] = table[rows[i / width] * width + i % width];
}

template <class T>
Buffer<T> downloadValuesAt(const T* values, std::span<const Row> rows) {
  const DeviceArray<Row> wanted = upload(rows);
  DeviceArray<T> taken(rows.size());
  launchThreads(takeRows<T>, rows.size(), values, std::size_t{1}, wanted.data(), rows.size(), taken.data());
  return taken.download();
}

}  // namespace halotree::cuda
