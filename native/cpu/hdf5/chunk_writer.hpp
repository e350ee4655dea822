// Compresses chunks and appends them to a file on threads of its own, while the caller makes the next ones.
// They lie in the order in which they were added, so the file is the same for any number of threads.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "cpu/hdf5/file.hpp"
#include "cpu/hdf5/pipeline.hpp"

namespace halotree::hdf5 {

class ChunkWriter {
 public:
  struct Extent {
    std::uint64_t start, end;
  };

  ChunkWriter(int descriptor, int threads)
      : file_(descriptor), direct_(descriptor), mostThreads_(std::size_t(threads)) {}
  ~ChunkWriter() { stop(); }

  // Copies the chunk, to be shuffled and deflated unless `level` is 0. Waits while the queue is full, and
  // throws the failure of any earlier chunk.
  void add(Bytes elements, std::size_t elementSize, int level);

  // Waits until all is written, and returns where each chunk lies. The first starts at 0.
  std::vector<Extent> finish();

  // Drops what is queued, and ends the threads.
  void stop();

 private:
  struct Queued {
    ByteStore bytes;
    std::size_t index, elementSize;
    int level;
  };

  void serve();
  void encodeAndWrite(Queued& chunk, ByteStore& scratch);

  const File file_;
  const DirectFile direct_;
  const std::size_t mostThreads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::thread> threads_;
  std::deque<Queued> queue_;
  std::vector<ByteStore> spare_;
  std::vector<Extent> extents_;
  std::size_t added_ = 0, written_ = 0;
  std::exception_ptr failure_;
  bool stopping_ = false;
};

}  // namespace halotree::hdf5
