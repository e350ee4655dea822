#include "common/repeated_pages.hpp"

#ifdef __linux__
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

#include <vector>

namespace halotree {

#ifdef __linux__
namespace {

// Each is a mapping, and Linux allows a process 65,530.
constexpr std::size_t kRepeats = 32;
// A multiple of every page size.
constexpr std::size_t kRepeatedUnit = 64 << 10;
constexpr std::size_t kLeastRepeatedBytes = 16 << 20;

// A file in memory that holds `bytes` of the value, or -1.
int fileOfValue(std::size_t bytes, double value) {
  // Writing past `ulimit -f` would raise a signal.
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < bytes) return -1;
  // By its number, as glibc has no wrapper before 2.27. The flag is MFD_CLOEXEC.
  const int file = int(syscall(SYS_memfd_create, "halotree", 1u));
  const std::vector<double> unit(kRepeatedUnit / sizeof value, value);
  for (std::size_t done = 0; file >= 0 && done < bytes; done += kRepeatedUnit) {
    if (write(file, unit.data(), kRepeatedUnit) == ssize_t(kRepeatedUnit)) continue;
    close(file);
    return -1;
  }
  return file;
}

}  // namespace

RepeatedPages::RepeatedPages(std::size_t length, double value) {
  if (length * sizeof value < kLeastRepeatedBytes) return;
  const std::size_t part = (length * sizeof value / kRepeats / kRepeatedUnit + 1) * kRepeatedUnit;
  const int file = fileOfValue(part, value);
  if (file < 0) return;
  constexpr int kAccess = PROT_READ | PROT_WRITE;
  // The first mapping reserves the whole range, and the others replace what lies beyond the file's end.
  void* const start = mmap(nullptr, kRepeats * part, kAccess, MAP_PRIVATE, file, 0);
  bool isMapped = start != MAP_FAILED;
  for (std::size_t i = 1; isMapped && i < kRepeats; ++i)
    isMapped = mmap(static_cast<char*>(start) + i * part, part, kAccess, MAP_PRIVATE | MAP_FIXED, file, 0) !=
               MAP_FAILED;
  close(file);
  if (isMapped) {
    data_ = static_cast<double*>(start);
    mappedBytes_ = kRepeats * part;
  } else if (start != MAP_FAILED) {
    munmap(start, kRepeats * part);
  }
}

RepeatedPages::~RepeatedPages() {
  if (data_) munmap(data_, mappedBytes_);
}
#else
RepeatedPages::RepeatedPages(std::size_t, double) {}
RepeatedPages::~RepeatedPages() { (void)mappedBytes_; }
#endif

}  // namespace halotree
