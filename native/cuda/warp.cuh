// Launching kernels, and what the 32 lanes of a warp do together. A kernel gives an item either a thread or a
// whole warp. Warps never wait for each other, and every lane takes part in every shuffle and vote.
#pragma once

#include "cuda/device.hpp"
#include "cuda/primitives.hpp"

// The tests' emulator defines these itself, to poison shared memory and to count work.
#ifdef __CUDACC__
#define HALOTREE_SHARED(Type, name, count) __shared__ Type name[count]
#define HALOTREE_UNROLL _Pragma("unroll")
#define HALOTREE_COUNT_DISTANCE()
#endif

#define HALOTREE_DEVICE __device__ __forceinline__

namespace halotree::cuda {

inline constexpr unsigned kWarp = 32;
inline constexpr unsigned kBlockWarps = 4;
inline constexpr unsigned kBlockThreads = kWarp * kBlockWarps;
inline constexpr unsigned kAllLanes = 0xffffffff;
inline constexpr Row kNoRow = 0xffffffff;

// Whole blocks are launched, so a kernel must return from threads beyond `threads`.
template <class... Parameters, class... Arguments>
void launchThreadsOn(cudaStream_t stream, void (*kernel)(Parameters...), std::size_t threads,
                     const Arguments&... arguments) {
  if (threads == 0) return;
  const std::size_t blocks = (threads + kBlockThreads - 1) / kBlockThreads;
  if (blocks > 0x7fffffff) throw Failure(kTooLarge, "The call is too large for one GPU. Pass it in batches.");
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(unsigned(blocks));
  config.blockDim = dim3(kBlockThreads);
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

template <class... Parameters, class... Arguments>
void launchThreads(void (*kernel)(Parameters...), std::size_t threads, const Arguments&... arguments) {
  launchThreadsOn(nullptr, kernel, threads, arguments...);
}

template <class... Parameters, class... Arguments>
void launchWarps(void (*kernel)(Parameters...), std::size_t warps, const Arguments&... arguments) {
  launchThreads(kernel, warps * kWarp, arguments...);
}

HALOTREE_DEVICE std::size_t threadIndex() { return std::size_t(blockIdx.x) * kBlockThreads + threadIdx.x; }
HALOTREE_DEVICE unsigned laneIndex() { return threadIdx.x % kWarp; }
HALOTREE_DEVICE unsigned warpInBlock() { return threadIdx.x / kWarp; }
HALOTREE_DEVICE Row warpIndex() { return blockIdx.x * kBlockWarps + warpInBlock(); }

template <class T>
HALOTREE_DEVICE T fromLane(T value, unsigned lane) {
  return __shfl_sync(kAllLanes, value, int(lane));
}

// A set of lanes has a bit for each, as a vote gives it.
HALOTREE_DEVICE bool isAmong(unsigned lanes) { return lanes >> laneIndex() & 1; }
HALOTREE_DEVICE unsigned lowestLane(unsigned lanes) { return __ffs(int(lanes)) - 1; }

// How many of the lanes in `lanes` are below this one.
HALOTREE_DEVICE unsigned countBelow(unsigned lanes) { return __popc(lanes & ((1u << laneIndex()) - 1)); }

// Every lane gets the result.
template <class T, class Combine>
HALOTREE_DEVICE T warpReduce(T value, Combine combine) {
  for (int distance = kWarp / 2; distance > 0; distance /= 2) {
    value = combine(value, __shfl_xor_sync(kAllLanes, value, distance));
  }
  return value;
}

template <class T>
HALOTREE_DEVICE T warpMax(T value) {
  return warpReduce(value, [](T a, T b) { return larger(a, b); });
}

template <class T>
HALOTREE_DEVICE T warpMin(T value) {
  return warpReduce(value, [](T a, T b) { return smaller(a, b); });
}

template <class T>
HALOTREE_DEVICE T warpSum(T value) {
  return warpReduce(value, [](T a, T b) { return a + b; });
}

// The sum over this lane and those below it.
HALOTREE_DEVICE Row warpRunningSum(Row value) {
  for (unsigned distance = 1; distance < kWarp; distance *= 2) {
    const Row below = __shfl_up_sync(kAllLanes, value, distance);
    if (laneIndex() >= distance) value += below;
  }
  return value;
}

// How many of 1, 2, ..., `most` pass a test that fails for good once it has failed. Costs the answer's
// logarithm.
template <class Test>
HALOTREE_DEVICE Row countWhile(Row most, Test passes) {
  Row known = 0, step = 1;
  for (; step <= most - known && passes(known + step); step *= 2) known += step;
  for (step /= 2; step > 0; step /= 2) {
    if (step <= most - known && passes(known + step)) known += step;
  }
  return known;
}

}  // namespace halotree::cuda
