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

}  // namespace halotree::hdf5
