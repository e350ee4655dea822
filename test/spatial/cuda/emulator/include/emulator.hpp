// A SIMT emulator, for tests only: it lets a C++ compiler build native/cuda unchanged and run it on one core.
// Blocks run one after another. A block's threads are fibres that give way at barriers, shuffles, votes and
// atomics, in an order that the schedule picks; and, if interleaved, at plain accesses to what they share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>

namespace emulator {

enum class Schedule { kForward, kReversed, kSeeded };

// What takes the place of atomicCAS, to show that the tests would notice.
enum class Mutant { kNone, kReadThenWrite, kWriteOnly };

struct Settings {
  Schedule schedule = Schedule::kSeeded;
  std::uint64_t seed = 1;
  bool interleaved = false;
  Mutant mutant = Mutant::kNone;
  int devices = 2;
  int float64Cost = 2;
  std::size_t memory = std::size_t{2} << 30;
  std::uint64_t failingCall = 0;  // The runtime call that fails, counting from 1.
  bool corrupt = false;           // Flips a bit in every array that is copied to the host.
};

struct Counters {
  std::uint64_t distances, calls, bytesToDevice, bytesToHost, peakBytes, allocations, threads;
  std::uint64_t warpSteps, worstWarpSteps;  // Shuffles, votes and barriers: of all warps, and of the busiest.
  std::uint64_t bytesBesideKernels;  // Copied to the host while another stream had a kernel outstanding.
};

extern Settings settings;
extern Counters counters;
extern std::recursive_mutex deviceMutex;

// Fresh memory is filled with this: a huge negative number, or a row far out of range.
inline constexpr int kPoison = 0xfe;

std::size_t liveBytes();
bool isDeviceMemory(const void* address);

// For what is undefined on a GPU. Ends the process.
[[noreturn]] void fault(const char* format, ...) __attribute__((format(printf, 1, 2)));

// Under ASan, a device's memory can only be touched while one of these lives.
class DeviceAccess {
 public:
  DeviceAccess();
  ~DeviceAccess();

 private:
  std::lock_guard<std::recursive_mutex> lock_{deviceMutex};
};

void runGrid(unsigned blocks, unsigned threads, const std::function<void()>& kernel);

enum class Collective { kSyncWarp, kBallot, kShuffle };

// Waits for the lanes in `mask`. Returns the ballot of their values, or the value of lane `source`.
std::uint64_t meet(Collective kind, unsigned mask, std::uint64_t value, unsigned source);
void meetBlock();
void giveWay();
// Gives way before every write to device or shared memory, and before some reads.
void beforeAccess(const void* address, bool writes);

// The running block's copy of the shared array that `key` stands for.
void* sharedMemory(const void* key, std::size_t bytes);

}  // namespace emulator
