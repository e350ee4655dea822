#include "cpu/hdf5/file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <system_error>

namespace halotree::hdf5 {
namespace {

// macOS refuses 2 GiB in one call.
constexpr std::size_t kMostBytesPerCall = std::size_t{1} << 30;

[[noreturn]] void throwSystemError() {
  throw std::runtime_error("the system reports \"" + std::generic_category().message(errno) + "\"");
}

}  // namespace

File::File(int descriptor) : descriptor_(fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) {
  if (descriptor_ < 0) throwSystemError();
}

File::~File() { close(descriptor_); }

void File::read(std::uint64_t offset, MutableBytes target) const {
  for (std::size_t done = 0; done < target.size();) {
    const std::size_t wanted = std::min(target.size() - done, kMostBytesPerCall);
    const ssize_t count = pread(descriptor_, target.data() + done, wanted, off_t(offset + done));
    if (count == 0) throw std::runtime_error("the file ends early, so it is truncated or corrupt");
    if (count < 0 && errno != EINTR) throwSystemError();
    if (count > 0) done += std::size_t(count);
  }
}

void File::write(std::uint64_t offset, Bytes source) const {
  for (std::size_t done = 0; done < source.size();) {
    const std::size_t wanted = std::min(source.size() - done, kMostBytesPerCall);
    const ssize_t count = pwrite(descriptor_, source.data() + done, wanted, off_t(offset + done));
    if (count < 0 && errno != EINTR) throwSystemError();
    if (count > 0) done += std::size_t(count);
  }
#ifdef SYNC_FILE_RANGE_WRITE
  // Whole stretches only: a page that is written twice would have to wait for the disk.
  constexpr std::uint64_t kStretch = 8 << 20;
  const std::uint64_t first = offset / kStretch, last = (offset + source.size()) / kStretch;
  if (last > first && first > 0) {
    sync_file_range(descriptor_, off_t((first - 1) * kStretch), off_t((last - first) * kStretch),
                    SYNC_FILE_RANGE_WRITE);
  }
#endif
}

}  // namespace halotree::hdf5
