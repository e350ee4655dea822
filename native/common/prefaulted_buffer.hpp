#pragma once

#include "common/buffer.hpp"
#include "common/parallel.hpp"

namespace halotree {

// A buffer that all threads will write at once. Its huge pages are touched first, each by one thread:
// threads that fault on the same page each clear a copy of it.
template <class T>
Buffer<T> prefaultedBuffer(std::size_t size, Control& control) {
  Buffer<T> buffer(size);
  constexpr std::size_t kPage = (std::size_t{2} << 20) / sizeof(T);
  parallelRuns(control, size, kPage, [&](std::size_t begin, std::size_t) { buffer[begin] = T{}; });
  return buffer;
}

template <class T>
Buffer<T> filledBuffer(std::size_t size, T value, Control& control) {
  Buffer<T> buffer(size);
  parallelRuns(control, size, (std::size_t{2} << 20) / sizeof(T),
               [&](std::size_t begin, std::size_t end) { std::fill(&buffer[begin], &buffer[end], value); });
  return buffer;
}

}  // namespace halotree
