#include "cuda/device.hpp"

#include <cstdio>
#include <string>

namespace halotree::cuda {
namespace {

// A failed call also leaves its error for the next caller on this thread, and CUB would take it for its own.
void forgetError() { static_cast<void>(cudaGetLastError()); }

std::string formatBytes(double bytes) {
  constexpr const char* kUnits[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  int unit = 0;
  for (; bytes >= 999.5 && unit < 5; ++unit) bytes /= 1000;
  char text[40];
  std::snprintf(text, sizeof text, "%.3g %s", bytes, kUnits[unit]);
  return text;
}

std::string explain(cudaError_t status) {
  const std::string text = cudaGetErrorString(status);
  switch (status) {
    case cudaErrorInsufficientDriver:
      return "the NVIDIA driver is missing, or too old for CUDA " + std::to_string(CUDART_VERSION / 1000);
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorUnsupportedPtxVersion:
      return text + " (set HALOTREE_CUDA_ARCHITECTURES to this GPU's compute capability, such as 120)";
    default:
      return text;
  }
}

[[noreturn]] void throwOutOfDeviceMemory(double wanted) {
  std::size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total), "measuring free memory");
  throw Failure(kOutOfMemory,
                "Out of GPU memory: " + formatBytes(wanted) + " more was needed, and " +
                    formatBytes(double(free)) + " of " + formatBytes(double(total)) +
                    " was free. Ask for fewer outputs, pass the queries in batches, use float32, "
                    "spread the points over several ranks, or use backend: \"cpu\".");
}

}  // namespace

void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  forgetError();
  throw Failure(status == cudaErrorMemoryAllocation ? kOutOfMemory : kBackendFailed,
                std::string("CUDA failed while ") + doing + ": " + explain(status) +
                    ". Run `halotree doctor --gpu`, or use backend: \"cpu\".");
}

BackendStatus deviceStatus() {
  int devices = 0;  // Without a driver, the call leaves this unwritten.
  cudaError_t status = cudaGetDeviceCount(&devices);
  if (status == cudaSuccess && devices == 0) status = cudaErrorNoDevice;
  std::string detail;
  for (int device = 0; status == cudaSuccess && device < devices; ++device) {
    cudaDeviceProp found{};
    status = cudaGetDeviceProperties(&found, device);
    detail += (device ? "; " : "") + std::to_string(device) + ": " + found.name + ", sm_" +
              std::to_string(10 * found.major + found.minor) + ", " +
              formatBytes(double(found.totalGlobalMem));
  }
  if (status == cudaSuccess) return {true, detail, devices};
  forgetError();
  return {false, explain(status), 0};
}

int float64CostOf(int device) {
  int ratio = 0;
  check(cudaDeviceGetAttribute(&ratio, cudaDevAttrSingleToDoublePrecisionPerfRatio, device),
        "asking for the speed of float64");
  return ratio;
}

void useDevice(int device) {
  check(cudaSetDevice(device), ("choosing GPU " + std::to_string(device)).c_str());
}

std::size_t freeDeviceBytes() {
  std::size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total), "measuring free memory");
  return free;
}

void* allocateOnDevice(std::size_t count, std::size_t size) {
  if (count == 0) return nullptr;
  const double wanted = double(count) * double(size);
  if (wanted > 1e18) throwOutOfDeviceMemory(wanted);
  void* memory = nullptr;
  const cudaError_t status = cudaMalloc(&memory, count * size);
  if (status == cudaErrorMemoryAllocation) {
    forgetError();
    throwOutOfDeviceMemory(wanted);
  }
  check(status, "allocating memory");
  return memory;
}

void copyBytes(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  if (bytes > 0) check(cudaMemcpy(to, from, bytes, kind), "running kernels or copying their data");
}

int FreeOnDevice::currentDevice() {
  int device = 0;
  check(cudaGetDevice(&device), "finding the current GPU");
  return device;
}

// An index may be freed on any thread. A destructor cannot throw, and a device that has failed for good
// fails the next call as well.
void FreeOnDevice::operator()(void* memory) const noexcept {
  if (cudaSetDevice(device) != cudaSuccess || cudaFree(memory) != cudaSuccess) forgetError();
}

}  // namespace halotree::cuda
