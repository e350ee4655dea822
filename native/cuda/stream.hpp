// A queue of kernels and copies. It is the default stream until it is separated; then it may run beside
// another, and waits for the default stream's earlier work.
#pragma once

#include "cuda/device.hpp"

namespace halotree::cuda {

class Stream {
 public:
  Stream() = default;
  Stream(const Stream&) = delete;
  ~Stream() {
    if (handle_ && cudaStreamDestroy(handle_) != cudaSuccess) static_cast<void>(cudaGetLastError());
  }

  void separate() {
    if (!handle_) check(cudaStreamCreate(&handle_), "making a stream");
  }

  cudaStream_t handle() const { return handle_; }

  // The host's side of a copy must be left alone until wait() has returned.
  template <class T>
  void copy(T* to, const T* from, std::size_t count, cudaMemcpyKind kind) {
    check(cudaMemcpyAsync(to, from, count * sizeof(T), kind, handle_),
          "running kernels or copying their data");
  }

  void wait() { check(cudaStreamSynchronize(handle_), "running kernels or copying their data"); }

 private:
  cudaStream_t handle_ = nullptr;
};

}  // namespace halotree::cuda
