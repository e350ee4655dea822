#pragma once

#include "cpu/hdf5/deflate.hpp"

namespace halotree::hdf5 {

// A duplicate of a descriptor, so that its owner may close the original while threads still use the file.
class File {
 public:
  explicit File(int descriptor);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  void read(std::uint64_t offset, MutableBytes target) const;

  // Also starts the bytes on their way to the disk, so that the final fsync has little left to wait for.
  void write(std::uint64_t offset, Bytes source) const;

 private:
  int descriptor_;
};

// Writes past the system's cache. Filling the cache with a large output costs more than a fast disk takes to
// store it, and evicts the input.
class DirectFile {
 public:
  static constexpr std::size_t kAlignment = 4096;

  explicit DirectFile(int descriptor);
  DirectFile(const DirectFile&) = delete;
  DirectFile& operator=(const DirectFile&) = delete;
  ~DirectFile();

  // False if the file system or the alignment does not allow it, or it fails. An ordinary write then
  // succeeds, or says why not.
  bool tryWrite(std::uint64_t offset, Bytes source) const;

 private:
  int descriptor_ = -1;
};

}  // namespace halotree::hdf5
