// The CUDA runtime, with every call checked. Work goes to the current device's default stream unless it
// names a Stream, so a copy to the host waits for the kernels before it, and so does freeing an array.
#pragma once

#include <cuda_runtime.h>

#include <memory>

#include "common/backend.hpp"

namespace halotree::cuda {

// Throws unless `status` is success. `doing` completes "CUDA failed while ...".
void check(cudaError_t status, const char* doing);

BackendStatus deviceStatus();
int float64CostOf(int device);

// Makes `device` current on this thread. Calls run on whichever thread is free, so each starts with this.
void useDevice(int device);

std::size_t freeDeviceBytes();
void* allocateOnDevice(std::size_t count, std::size_t size);
void copyBytes(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind);

struct FreeOnDevice {
  int device = currentDevice();

  static int currentDevice();
  void operator()(void* memory) const noexcept;
};

// An owned, uninitialised array in device memory. An empty one has a null data().
template <class T>
class DeviceArray {
 public:
  DeviceArray() : memory_(nullptr, FreeOnDevice{0}) {}
  explicit DeviceArray(std::size_t size) : memory_(nullptr, FreeOnDevice{}), size_(size) {
    memory_.reset(allocateOnDevice(size, sizeof(T)));
  }
  explicit DeviceArray(const Buffer<T>& host) : DeviceArray(host.size()) {
    copyBytes(data(), host.data(), size_ * sizeof(T), cudaMemcpyHostToDevice);
  }

  std::size_t size() const { return size_; }
  T* data() { return static_cast<T*>(memory_.get()); }
  const T* data() const { return static_cast<const T*>(memory_.get()); }

  // read() and write() each cost a round trip: they are for totals and bounds.
  T read(std::size_t i) const {
    T value;
    copyBytes(&value, data() + i, sizeof(T), cudaMemcpyDeviceToHost);
    return value;
  }
  void write(std::size_t i, const T& value) {
    copyBytes(data() + i, &value, sizeof(T), cudaMemcpyHostToDevice);
  }

  Buffer<T> download() const {
    Buffer<T> host(size_);
    copyBytes(host.data(), data(), size_ * sizeof(T), cudaMemcpyDeviceToHost);
    return host;
  }

 private:
  std::unique_ptr<void, FreeOnDevice> memory_;
  std::size_t size_ = 0;
};

}  // namespace halotree::cuda
