// Kernels that are wrong on purpose, each beside its repair, to show what the emulator catches.
// Usage: broken_kernels CASE broken|repaired forward|reversed|SEED. Exits with 3 for a wrong result.
#include <cuda_runtime.h>

#include <cstdlib>
#include <map>
#include <string>

namespace {

constexpr unsigned kThreads = 64;

// Every kernel must leave out[i] == i.

// Right by luck if lanes happen to run in ascending order.
__global__ void warpBarrier(unsigned* out, bool broken) {
  HALOTREE_SHARED(unsigned, tile, kThreads);
  const unsigned i = threadIdx.x;
  tile[i] = i;
  if (!broken) __syncwarp();
  out[i] = tile[i - i % 32] + i % 32;
}

__global__ void blockBarrier(unsigned* out, bool broken) {
  HALOTREE_SHARED(unsigned, tile, kThreads);
  tile[kThreads - 1 - threadIdx.x] = kThreads - 1 - threadIdx.x;
  if (!broken) __syncthreads();
  out[threadIdx.x] = tile[threadIdx.x];
}

__global__ void divergentBarrier(unsigned* out, bool broken) {
  if (!broken || threadIdx.x > 0) __syncthreads();
  out[threadIdx.x] = threadIdx.x;
}

__global__ void globalBounds(unsigned* out, bool broken) { out[threadIdx.x + broken] = threadIdx.x; }

__global__ void sharedBounds(unsigned* out, bool broken) {
  HALOTREE_SHARED(unsigned, tile, kThreads);
  out[threadIdx.x] = tile[threadIdx.x + broken] = threadIdx.x;
}

__global__ void freshMemory(unsigned* out, bool broken) {
  if (!broken) out[threadIdx.x] = 0;
  out[threadIdx.x] += threadIdx.x;
}

__global__ void returnedLane(unsigned* out, bool broken) {
  out[threadIdx.x] = threadIdx.x;
  if (threadIdx.x % 32 < 16) __ballot_sync(broken ? ~0u : 0xffff, 1);
}

__global__ void ownMask(unsigned* out, bool broken) {
  out[threadIdx.x] = threadIdx.x;
  __syncwarp(broken ? 1 : 1u << threadIdx.x % 32);
}

__global__ void shuffleSource(unsigned* out, bool broken) {
  const unsigned half = threadIdx.x % 32 < 16 ? 0xffff : 0xffff0000;
  const int flipped = broken ? 16 : 8;
  out[threadIdx.x] = __shfl_xor_sync(half, threadIdx.x, flipped) ^ flipped;
}

__global__ void mixedCollectives(unsigned* out, bool broken) {
  out[threadIdx.x] = threadIdx.x;
  if (broken && threadIdx.x == 5) return __syncwarp();
  __ballot_sync(~0u, 1);
}

// Takes a ticket by compare-and-swap, which must be tried again if it fails.
__global__ void lostUpdate(unsigned* out, bool broken) {
  HALOTREE_SHARED(unsigned, next, 1);
  if (threadIdx.x == 0) *next = 0;
  __syncthreads();
  unsigned ticket = *next;
  while (atomicCAS(next, ticket, ticket + 1) != ticket && !broken) ticket = *next;
  out[ticket] = ticket;
}

// Here the fault is the host's, below.
__global__ void hostAccess(unsigned* out, bool) { out[threadIdx.x] = threadIdx.x; }

#define CASE(kernel) {#kernel, kernel}
const std::map<std::string, void (*)(unsigned*, bool)> kCases{
    CASE(warpBarrier),   CASE(blockBarrier),     CASE(divergentBarrier), CASE(globalBounds),
    CASE(sharedBounds),  CASE(freshMemory),      CASE(returnedLane),     CASE(ownMask),
    CASE(shuffleSource), CASE(mixedCollectives), CASE(lostUpdate),       CASE(hostAccess)};

}  // namespace

int main(int, char** arguments) {
  const std::string name = arguments[1], schedule = arguments[3];
  const bool broken = arguments[2] == std::string("broken");
  if (schedule == "forward") emulator::settings.schedule = emulator::Schedule::kForward;
  if (schedule == "reversed") emulator::settings.schedule = emulator::Schedule::kReversed;
  emulator::settings.seed = std::atoi(schedule.c_str());

  unsigned found[kThreads];
  void* memory = nullptr;
  if (cudaMalloc(&memory, sizeof found) != cudaSuccess) return 2;
  auto* out = static_cast<unsigned*>(memory);
  const cudaLaunchConfig_t config{dim3(1), dim3(kThreads), nullptr};
  if (cudaLaunchKernelEx(&config, kCases.at(name), out, broken) != cudaSuccess) return 2;
  if (cudaMemcpy(found, out, sizeof found, cudaMemcpyDeviceToHost) != cudaSuccess) return 2;
  if (name == "hostAccess" && broken) found[0] = out[0];
  for (unsigned i = 0; i < kThreads; ++i) {
    if (found[i] != i) return 3;
  }
}
