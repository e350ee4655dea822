// Streams. Their work runs at once, but what they copy to the host only arrives when they are waited for.
#include <cuda_runtime.h>

#include <vector>

struct CUstream_st {
  struct Copy {
    void* to;
    std::vector<char> bytes;
  };

  std::vector<Copy> copies;
  bool hasKernel = false;  // One that has not been waited for.
};

using namespace emulator;

namespace {

int streamsWithKernel = 0;

void setHasKernel(cudaStream_t stream, bool hasKernel) {
  const std::lock_guard lock(deviceMutex);
  streamsWithKernel += hasKernel - stream->hasKernel;
  stream->hasKernel = hasKernel;
}

}  // namespace

void emulator::noteLaunch(cudaStream_t stream) {
  if (stream) setHasKernel(stream, true);
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  const cudaError_t status = beginCall();
  if (status == cudaSuccess) *stream = new CUstream_st;
  return status;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  setHasKernel(stream, false);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const cudaError_t status = beginCall();
  if (status != cudaSuccess || !stream) return status;
  for (const auto& [to, bytes] : stream->copies) memcpy(to, bytes.data(), bytes.size());
  stream->copies.clear();
  setHasKernel(stream, false);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (kind != cudaMemcpyDeviceToHost || !stream) return cudaMemcpy(to, from, bytes, kind);
  const std::lock_guard lock(deviceMutex);
  if (streamsWithKernel > stream->hasKernel) counters.bytesBesideKernels += bytes;
  memset(to, kPoison, bytes);
  stream->copies.push_back({to, std::vector<char>(bytes)});
  return cudaMemcpy(stream->copies.back().bytes.data(), from, bytes, kind);
}
