#pragma once

#include "common/buffer.hpp"
#include "common/page_size.hpp"
#include "common/parallel.hpp"

namespace halotree {

template <class T>
void prefault(Buffer<T>& buffer, std::size_t begin, std::size_t end, Control& control) {
  prefaultBytes(buffer.data() + begin, (end - begin) * sizeof(T), control);
}

template <class T>
Buffer<T> prefaultedBuffer(std::size_t size, Control& control) {
  Buffer<T> buffer(size);
  prefault(buffer, 0, size, control);
  return buffer;
}

template <class T>
Buffer<T> filledBuffer(std::size_t size, T value, Control& control) {
  Buffer<T> buffer(size);
  parallelRuns(control, size, kHugePage / sizeof(T),
               [&](std::size_t begin, std::size_t end) { std::fill(&buffer[begin], &buffer[end], value); });
  return buffer;
}

}  // namespace halotree
