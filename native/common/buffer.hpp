// An owned, uninitialised host array. Large ones are mapped in huge pages, since page faults would
// otherwise rival the search, and go straight back to the system when freed.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace halotree {

// Vector loads may read, but not write, this far past the end of any buffer.
inline constexpr std::size_t kBufferSlack = 256;

[[noreturn]] void throwOutOfMemory(double bytes);

// Refuses what the system would grant now and kill the process for later. Every allocation checks itself;
// call this first for several that are only filled once all are made.
void requireMemory(double bytes);

void* allocateBytes(std::size_t count, std::size_t size);
void freeBytes(void* memory, std::size_t bytes) noexcept;

// Frees up to the first `bytes` of an allocation of `total`, and returns how many. The rest is an allocation.
std::size_t freeFront(void* memory, std::size_t bytes, std::size_t total) noexcept;

// While one of these lives, the pages of a large buffer that is freed serve the next ones, in place of new
// pages that the system must clear. None is left when a new page is asked for, so the peak of large buffers
// does not rise.
class PageReuseScope {
 public:
  PageReuseScope();
  ~PageReuseScope();
  PageReuseScope(const PageReuseScope&) = delete;
};

// Suspends that reuse, for a stage whose buffers are small or only partly filled: spare pages would add to
// its peak.
class PageReusePause {
 public:
  PageReusePause();
  ~PageReusePause();
  PageReusePause(const PageReusePause&) = delete;
};

template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::size_t size) : data_(static_cast<T*>(allocateBytes(size, sizeof(T)))), size_(size) {}
  Buffer(Buffer&& other) noexcept { swap(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    Buffer(std::move(other)).swap(*this);
    return *this;
  }
  ~Buffer() {
    if (data_) freeBytes(data_, size_ * sizeof(T));
  }

  // False for a buffer that was never allocated; true for one of size 0.
  explicit operator bool() const { return data_ != nullptr; }
  std::size_t size() const { return size_; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }

  // Frees up to `count` values from the front, and returns how many. The others are numbered from 0 again.
  std::size_t dropFront(std::size_t count)
    requires(sizeof(T) == 1)
  {
    const std::size_t dropped = freeFront(data_, count, size_);
    data_ += dropped;
    size_ -= dropped;
    return dropped;
  }

 private:
  void swap(Buffer& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
  }

  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace halotree
