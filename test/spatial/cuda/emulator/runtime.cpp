// Devices, their memory and the last error.
#include <cuda_runtime.h>
#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <utility>

namespace emulator {

Settings settings;
Counters counters;
std::recursive_mutex deviceMutex;

namespace {

struct Allocation {
  std::size_t bytes;
  int device;
};

// Never destroyed, as an index may outlive the statics.
std::map<const char*, Allocation>& allocations = *new std::map<const char*, Allocation>;
std::size_t allocatedBytes = 0;
thread_local int currentDevice = 0;
thread_local cudaError_t lastError = cudaSuccess;

cudaError_t failWith(cudaError_t error) { return lastError = error; }

template <class Work>
cudaError_t call(Work work) {
  const std::lock_guard lock(deviceMutex);
  const cudaError_t status = beginCall();
  if (status != cudaSuccess) return status;
  work();
  return cudaSuccess;
}

// The allocation that holds all of a range, if one does.
auto holderOf(const void* memory, std::size_t bytes) {
  const char* start = static_cast<const char*>(memory);
  auto found = allocations.upper_bound(start);
  if (found == allocations.begin()) return allocations.end();
  --found;
  return start + bytes <= found->first + found->second.bytes ? found : allocations.end();
}

}  // namespace

std::size_t liveBytes() { return allocatedBytes; }

bool isDeviceMemory(const void* address) { return holderOf(address, 1) != allocations.end(); }

void fault(const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  std::fputs("SIMT fault: ", stderr);
  std::vfprintf(stderr, format, arguments);
  std::fputs("\n", stderr);
  std::_Exit(70);
}

DeviceAccess::DeviceAccess() {
  for (const auto& [start, found] : allocations) {
    if (found.device == currentDevice) ASAN_UNPOISON_MEMORY_REGION(start, found.bytes);
  }
}

DeviceAccess::~DeviceAccess() {
  for (const auto& [start, found] : allocations) ASAN_POISON_MEMORY_REGION(start, found.bytes);
}

cudaError_t beginCall() {
  const std::lock_guard lock(deviceMutex);
  return ++counters.calls == settings.failingCall ? failWith(cudaErrorUnknown) : cudaSuccess;
}

cudaError_t launch(const cudaLaunchConfig_t& config, const std::function<void()>& kernel) {
  return call([&] {
    const DeviceAccess access;
    noteLaunch(config.stream);
    counters.threads += std::uint64_t{config.gridDim.x} * config.blockDim.x;
    runGrid(config.gridDim.x, config.blockDim.x, kernel);
  });
}

}  // namespace emulator

using namespace emulator;

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorNoDevice) return "no CUDA-capable device is detected";
  return error == cudaErrorInvalidDevice ? "invalid device ordinal" : "unknown error";
}

cudaError_t cudaGetLastError() { return std::exchange(lastError, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return lastError; }

cudaError_t cudaGetDeviceCount(int* count) {
  if (settings.devices == 0) return failWith(cudaErrorNoDevice);
  *count = settings.devices;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int) {
  *properties = {"SIMT emulator (not a GPU)", settings.memory, 0, 0};
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr, int) {
  *value = settings.float64Cost;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  return call([&] { *device = currentDevice; });
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings.devices) return failWith(cudaErrorInvalidDevice);
  currentDevice = device;
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() { return beginCall(); }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return call([&] {
    *total = settings.memory;
    *free = settings.memory - std::min(allocatedBytes, settings.memory);
  });
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  const std::lock_guard lock(deviceMutex);
  if (allocatedBytes + bytes > settings.memory) return failWith(cudaErrorMemoryAllocation);
  return call([&] {
    if (posix_memalign(memory, 256, bytes) != 0) fault("the host is out of memory");
    memset(*memory, kPoison, bytes);
    ASAN_POISON_MEMORY_REGION(*memory, bytes);
    allocations[static_cast<char*>(*memory)] = {bytes, currentDevice};
    allocatedBytes += bytes;
    ++counters.allocations;
    counters.peakBytes = std::max<std::uint64_t>(counters.peakBytes, allocatedBytes);
  });
}

cudaError_t cudaFree(void* memory) {
  const std::lock_guard lock(deviceMutex);
  const auto found = allocations.find(static_cast<char*>(memory));
  if (found == allocations.end()) fault("cudaFree of memory that is not the device's");
  allocatedBytes -= found->second.bytes;
  ASAN_UNPOISON_MEMORY_REGION(memory, found->second.bytes);
  allocations.erase(found);
  std::free(memory);
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  return call([&] {
    const bool toHost = kind == cudaMemcpyDeviceToHost;
    const auto holder = holderOf(toHost ? from : to, bytes);
    if (holder == allocations.end() || holder->second.device != currentDevice) {
      fault("cudaMemcpy of %zu bytes that are not all in one array of the current device", bytes);
    }
    ASAN_UNPOISON_MEMORY_REGION(holder->first, holder->second.bytes);
    memcpy(to, from, bytes);
    ASAN_POISON_MEMORY_REGION(holder->first, holder->second.bytes);
    (toHost ? counters.bytesToHost : counters.bytesToDevice) += bytes;
    if (settings.corrupt && toHost && bytes > 256) *static_cast<char*>(to) ^= 1;
  });
}
