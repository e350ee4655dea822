#include "cpu/hdf5/file.hpp"

#include <fcntl.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/vfs.h>
#endif

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <string>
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

DirectFile::DirectFile([[maybe_unused]] int descriptor) {
#ifdef __linux__
  // Local disks only: a network file system needs its cache to keep many writes under way.
  constexpr long kExt4 = 0xef53, kXfs = 0x58465342;
  struct statfs system{};
  if (fstatfs(descriptor, &system) != 0 || (system.f_type != kExt4 && system.f_type != kXfs)) return;
  // Opened anew, since a duplicate would share its flags with the original.
  descriptor_ =
      open(("/proc/self/fd/" + std::to_string(descriptor)).c_str(), O_WRONLY | O_DIRECT | O_CLOEXEC);
#endif
}

DirectFile::~DirectFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

bool DirectFile::tryWrite(std::uint64_t offset, Bytes source) const {
  const auto address = reinterpret_cast<std::uintptr_t>(source.data());
  if (descriptor_ < 0 || (offset | address | source.size()) % kAlignment != 0) return false;
  return pwrite(descriptor_, source.data(), source.size(), off_t(offset)) == ssize_t(source.size());
}

}  // namespace halotree::hdf5
