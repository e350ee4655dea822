// What nvcc gives device code.
#pragma once

#include <math.h>
#include <string.h>

#include "emulator.hpp"

#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))

#define HALOTREE_SHARED(Type, name, count) \
  static const char name##Key = 0;         \
  Type* const name = static_cast<Type*>(::emulator::sharedMemory(&name##Key, sizeof(Type) * (count)))
#define HALOTREE_UNROLL _Pragma("GCC unroll 16")
#define HALOTREE_COUNT_DISTANCE() ++::emulator::counters.distances

struct dim3 {
  dim3(unsigned width = 1) : x(width) {}
  unsigned x;
};

extern dim3 threadIdx, blockIdx;

inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }

inline void __syncthreads() { emulator::meetBlock(); }
inline void __syncwarp(unsigned mask = ~0u) { emulator::meet(emulator::Collective::kSyncWarp, mask, 0, 0); }

inline unsigned __ballot_sync(unsigned mask, int vote) {
  return unsigned(emulator::meet(emulator::Collective::kBallot, mask, vote != 0, 0));
}

inline int __any_sync(unsigned mask, int vote) { return __ballot_sync(mask, vote) != 0; }

template <class T>
T __shfl_sync(unsigned mask, T value, int lane) {
  static_assert(sizeof value <= 8);
  std::uint64_t bits = 0;
  memcpy(&bits, &value, sizeof value);
  bits = emulator::meet(emulator::Collective::kShuffle, mask, bits, unsigned(lane) % 32);
  memcpy(&value, &bits, sizeof value);
  return value;
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int flipped) {
  return __shfl_sync(mask, value, int(threadIdx.x % 32) ^ flipped);
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, int(lane >= distance ? lane - distance : lane));
}

// Other threads run just before each atomic, so whatever this one read to prepare it can be stale.
template <class T>
T atomicAdd(T* at, T value) {
  emulator::giveWay();
  return __atomic_fetch_add(at, value, __ATOMIC_RELAXED);
}

template <class T>
T atomicCAS(T* at, T expected, T value) {
  if (emulator::settings.mutant != emulator::Mutant::kNone) {
    const T old = emulator::settings.mutant == emulator::Mutant::kWriteOnly ? expected : *at;
    if (old == expected) *at = value;
    return old;
  }
  emulator::giveWay();
  __atomic_compare_exchange_n(at, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
}

template <class T>
T atomicMax(T* at, T value) {
  emulator::giveWay();
  T old = *at;
  while (old < value &&
         !__atomic_compare_exchange_n(at, &old, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
  return old;
}
