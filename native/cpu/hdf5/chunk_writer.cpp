#include "cpu/hdf5/chunk_writer.hpp"

#include <cstring>
#include <system_error>

#include "cpu/hdf5/shuffle.hpp"

namespace halotree::hdf5 {
namespace {

// Chunks that may wait, besides one for each thread.
constexpr std::size_t kMostWaiting = 8;
// A small file stays in the system's cache, where its next reader finds it.
constexpr std::uint64_t kDirectFrom = 8 << 20;
constexpr std::size_t kLeastDirectBytes = 256 << 10;
// A buffer of this size has pages of its own, and so is aligned.
constexpr std::size_t kAlignedBytes = 1 << 20;

bool suitsDirectWrite(std::size_t size) {
  return size >= kLeastDirectBytes && size % DirectFile::kAlignment == 0;
}

}  // namespace

void ChunkWriter::add(Bytes elements, std::size_t elementSize, int level) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return stopping_ || added_ - written_ < threads_.size() + kMostWaiting; });
  if (failure_) std::rethrow_exception(failure_);
  if (stopping_) throw std::runtime_error("the file has been closed");
  if (threads_.size() < mostThreads_ && threads_.size() <= added_ - written_) {
    try {
      threads_.emplace_back(&ChunkWriter::serve, this);
    } catch (const std::system_error&) {
      // Login nodes cap the number of threads; those that did start do all the work.
      if (threads_.empty()) throw;
    }
  }
  ByteStore bytes;
  if (!spare_.empty()) {
    bytes = std::move(spare_.back());
    spare_.pop_back();
  }
  lock.unlock();
  if (suitsDirectWrite(elements.size())) bytes.resize(kAlignedBytes);
  std::memcpy(bytes.resize(elements.size()).data(), elements.data(), elements.size());
  lock.lock();
  queue_.push_back({std::move(bytes), added_++, elementSize, level});
  changed_.notify_all();
}

std::vector<ChunkWriter::Extent> ChunkWriter::finish() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return stopping_ || written_ == added_; });
  if (failure_) std::rethrow_exception(failure_);
  if (written_ < added_) throw std::runtime_error("the file has been closed");
  return extents_;
}

void ChunkWriter::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void ChunkWriter::serve() {
  ByteStore scratch;
  std::unique_lock lock(mutex_);
  for (;;) {
    changed_.wait(lock, [&] { return stopping_ || !queue_.empty(); });
    if (stopping_) return;
    Queued chunk = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    try {
      encodeAndWrite(chunk, scratch);
      lock.lock();
      spare_.push_back(std::move(chunk.bytes));
      ++written_;
    } catch (...) {
      if (!lock) lock.lock();
      if (!stopping_) failure_ = std::current_exception();
      stopping_ = true;
    }
    changed_.notify_all();
  }
}

void ChunkWriter::encodeAndWrite(Queued& chunk, ByteStore& scratch) {
  if (chunk.level > 0) {
    const std::size_t size = chunk.bytes.bytes().size();
    shuffle(chunk.bytes.bytes(), chunk.elementSize, scratch.resize(size).data());
    chunk.bytes.truncate(deflate(scratch.bytes(), chunk.bytes.resize(deflatedBound(size)), chunk.level));
  }
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return stopping_ || extents_.size() == chunk.index; });
  if (stopping_) throw std::runtime_error("the file has been closed");
  const Bytes bytes = chunk.bytes.bytes();
  std::uint64_t offset = extents_.empty() ? 0 : extents_.back().end;
  // The layout is the same whether or not the file system takes direct writes.
  const bool isDirect = offset >= kDirectFrom && suitsDirectWrite(bytes.size());
  if (isDirect) offset += -offset % DirectFile::kAlignment;
  extents_.push_back({offset, offset + bytes.size()});
  lock.unlock();
  changed_.notify_all();
  if (!isDirect || !direct_.tryWrite(offset, bytes)) file_.write(offset, bytes);
}

}  // namespace halotree::hdf5
