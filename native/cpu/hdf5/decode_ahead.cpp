#include "cpu/hdf5/decode_ahead.hpp"

#include <deque>
#include <optional>

#include "common/parallel.hpp"

namespace halotree::hdf5 {
namespace {

class ChunkQueue {
 public:
  void add(std::vector<ChunkRead> chunks) {
    const std::lock_guard lock(mutex_);
    for (ChunkRead& chunk : chunks) waiting_.push_back(std::move(chunk));
  }

  void serve(const Control& control) {
    if (!join(control.threads)) return;
    const PageReuseScope reuse;
    while (const std::optional<ChunkRead> chunk = takeOrLeave(control)) {
      try {
        // Unless the cache has dropped it since.
        if (chunk->cached.use_count() > 1) decodeIntoCache(*chunk);
      } catch (const std::exception&) {
      }
    }
  }

 private:
  bool join(int mostThreads) {
    const std::lock_guard lock(mutex_);
    if (threads_ >= mostThreads) return false;
    ++threads_;
    return true;
  }

  // Under one lock, or a chunk could be added for a thread that has already decided to leave.
  std::optional<ChunkRead> takeOrLeave(const Control& control) {
    const std::lock_guard lock(mutex_);
    if (control.cancelled) waiting_.clear();
    if (waiting_.empty()) return --threads_, std::nullopt;
    std::optional<ChunkRead> chunk = std::move(waiting_.front());
    waiting_.pop_front();
    return chunk;
  }

  std::mutex mutex_;
  std::deque<ChunkRead> waiting_;
  int threads_ = 0;
};

// Never destroyed, as it may be served while the process exits.
ChunkQueue& chunksAhead = *new ChunkQueue;

}  // namespace

void decodeAhead(std::vector<ChunkRead> chunks, Control& control) {
  const std::size_t count = chunks.size();
  chunksAhead.add(std::move(chunks));
  parallelFor(control, count, [&](std::size_t, int) { chunksAhead.serve(control); });
}

}  // namespace halotree::hdf5
