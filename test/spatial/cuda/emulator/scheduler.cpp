// Runs a block's threads, handing over straight from one fibre to the next.
#include <algorithm>
#include <cstdlib>
#include <map>
#include <vector>

#include "device_functions.hpp"
#include "fibre.hpp"

dim3 threadIdx, blockIdx;

namespace emulator {
namespace {

constexpr unsigned kMostThreads = 1024;

struct Thread {
  Fibre fibre;
  bool finished;
  // The collective that it waits in.
  Collective kind;
  unsigned mask, source;
  std::uint64_t value, result;
};

Fibre host;
Thread threads[kMostThreads];
unsigned started = 0, blockSize, running;
const std::function<void()>* body;
unsigned waitingLanes[kMostThreads / 32];
std::uint64_t stepsOfWarp[kMostThreads / 32];
std::vector<unsigned> atBlockBarrier;

struct SharedArray {
  char* start;
  std::size_t bytes;
};

std::map<const void*, SharedArray> sharedArrays;
thread_local bool inKernel = false;

unsigned ready[kMostThreads], head, tail;  // A ring.
std::uint64_t randomState;

unsigned randomBelow(unsigned limit) {
  randomState = randomState * 6364136223846793005 + 1442695040888963407;
  return unsigned((randomState >> 32) * limit >> 32);
}

unsigned inTurn(unsigned i, unsigned count) {
  return settings.schedule == Schedule::kReversed ? count - 1 - i : i;
}
void makeReady(unsigned thread) { ready[tail++ % kMostThreads] = thread; }

// To the host when no thread can run.
void leave(Fibre& from) {
  if (head == tail) return from.switchTo(host);
  if (settings.schedule == Schedule::kSeeded) {
    std::swap(ready[head % kMostThreads], ready[(head + randomBelow(tail - head)) % kMostThreads]);
  }
  threadIdx.x = ready[head++ % kMostThreads];
  if (&threads[threadIdx.x].fibre != &from) from.switchTo(threads[threadIdx.x].fibre);
}

void threadMain() {
  for (Thread& self = threads[threadIdx.x];;) {
    (*body)();
    self.finished = true;
    --running;
    leave(self.fibre);
  }
}

void releaseIfComplete(unsigned warp, Collective kind, unsigned mask) {
  Thread* lanes = threads + warp * 32;
  unsigned ballot = 0;
  for (unsigned lane = 0; lane < 32; ++lane) {
    if (!(mask >> lane & 1)) continue;
    if (lanes[lane].mask != mask || lanes[lane].kind != kind) return;
    ballot |= unsigned(lanes[lane].value & 1) << lane;
  }
  waitingLanes[warp] &= ~mask;
  ++counters.warpSteps;
  counters.worstWarpSteps = std::max(counters.worstWarpSteps, ++stepsOfWarp[warp]);
  for (unsigned i = 0; i < 32; ++i) {
    const unsigned lane = inTurn(i, 32);
    if (!(mask >> lane & 1)) continue;
    lanes[lane].result = kind == Collective::kShuffle ? lanes[lanes[lane].source].value : ballot;
    makeReady(warp * 32 + lane);
  }
}

[[noreturn]] void explainDeadlock() {
  for (unsigned t = 0; t < blockSize; ++t) {
    if (!(waitingLanes[t / 32] >> t % 32 & 1)) continue;
    for (unsigned lane = 0; lane < 32; ++lane) {
      const unsigned other = t / 32 * 32 + lane;
      if (!(threads[t].mask >> lane & 1) || (other < blockSize && !threads[other].finished)) continue;
      fault("thread %u waits for lane %u, which has returned", t, lane);
    }
    fault("the lanes in thread %u's mask wait in different operations", t);
  }
  fault("only %zu of %u threads reached __syncthreads", atBlockBarrier.size(), blockSize);
}

void runBlock(unsigned block) {
  blockIdx.x = block;
  running = blockSize;
  std::ranges::fill(stepsOfWarp, 0);
  for (unsigned t = 0; t < blockSize; ++t) {
    threads[t].finished = false;
    makeReady(inTurn(t, blockSize));
  }
  inKernel = true;
  leave(host);
  inKernel = false;
  if (running > 0) explainDeadlock();
  for (const auto& [key, array] : sharedArrays) std::free(array.start);
  sharedArrays.clear();
}

}  // namespace

void runGrid(unsigned blocks, unsigned size, const std::function<void()>& kernel) {
  if (blocks == 0 || size == 0 || size > kMostThreads)
    fault("a launch of %u blocks of %u threads", blocks, size);
  for (; started < size; ++started) threads[started].fibre.start(threadMain, started);
  blockSize = size;
  body = &kernel;
  randomState = settings.seed * 0x9e3779b97f4a7c15 + blocks;
  std::vector<unsigned> order(blocks);
  for (unsigned i = 0; i < blocks; ++i) {
    order[i] = inTurn(i, blocks);
    if (settings.schedule == Schedule::kSeeded) std::swap(order[i], order[randomBelow(i + 1)]);
  }
  for (const unsigned block : order) runBlock(block);
}

std::uint64_t meet(Collective kind, unsigned mask, std::uint64_t value, unsigned source) {
  const unsigned warp = threadIdx.x / 32, lane = threadIdx.x % 32;
  if (!(mask >> lane & 1)) fault("lane %u is not in its own mask %08x", lane, mask);
  if (kind == Collective::kShuffle && !(mask >> source & 1)) {
    fault("lane %u shuffles from lane %u, outside the mask %08x", lane, source, mask);
  }
  Thread& self = threads[threadIdx.x];
  self.kind = kind;
  self.mask = mask;
  self.value = value;
  self.source = source;
  waitingLanes[warp] |= 1u << lane;
  if ((waitingLanes[warp] & mask) == mask) releaseIfComplete(warp, kind, mask);
  leave(self.fibre);
  return self.result;
}

void meetBlock() {
  atBlockBarrier.push_back(threadIdx.x);
  if (atBlockBarrier.size() == blockSize) {
    for (unsigned t = 0; t < blockSize; ++t) makeReady(inTurn(t, blockSize));
    atBlockBarrier.clear();
  }
  leave(threads[threadIdx.x].fibre);
}

void giveWay() {
  makeReady(threadIdx.x);
  leave(threads[threadIdx.x].fibre);
}

void beforeAccess(const void* address, bool writes) {
  if (!inKernel || (!writes && randomBelow(8) > 0)) return;
  const auto holds = [&](const auto& entry) {
    return std::uintptr_t(address) - std::uintptr_t(entry.second.start) < entry.second.bytes;
  };
  // The linker may have given the searches below an instrumented copy of a library function.
  inKernel = false;
  const bool isShared =
      std::any_of(sharedArrays.begin(), sharedArrays.end(), holds) || isDeviceMemory(address);
  inKernel = true;
  if (isShared) giveWay();
}

void* sharedMemory(const void* key, std::size_t bytes) {
  SharedArray& array = sharedArrays[key];
  if (!array.start) array = {static_cast<char*>(memset(std::malloc(bytes), kPoison, bytes)), bytes};
  return array.start;
}

}  // namespace emulator
