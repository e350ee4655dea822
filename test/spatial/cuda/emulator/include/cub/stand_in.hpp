#pragma once

#include <cuda_runtime.h>

namespace cub {

// CUB's protocol: without scratch space a call only asks for some; and it reports an error left by anyone.
template <class Work>
cudaError_t standIn(void* scratch, std::size_t& bytes, Work work) {
  if (emulator::beginCall() != cudaSuccess || cudaPeekAtLastError() != cudaSuccess)
    return cudaPeekAtLastError();
  if (!scratch) {
    bytes = 1000;
    return cudaSuccess;
  }
  const emulator::DeviceAccess access;
  memset(scratch, emulator::kPoison, 1000);
  work();
  return cudaSuccess;
}

}  // namespace cub
