#pragma once

#include "common/buffer.hpp"
#include "common/parallel.hpp"

namespace halotree {

// Touches each huge page of a range from one thread, before all write to it at once: threads that fault on
// the same page each clear a copy of it. No value changes.
template <class T>
void prefault(Buffer<T>& buffer, std::size_t begin, std::size_t end, Control& control) {
  auto* bytes = reinterpret_cast<unsigned char*>(buffer.data() + begin);
  parallelRuns(control, (end - begin) * sizeof(T), std::size_t{2} << 20, [&](std::size_t at, std::size_t) {
    // An exchange writes at once, where a read would first map a page of zeros.
    volatile unsigned char* const byte = bytes + at;
    *byte = __atomic_exchange_n(byte, 0, __ATOMIC_RELAXED);
  });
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
  parallelRuns(control, size, (std::size_t{2} << 20) / sizeof(T),
               [&](std::size_t begin, std::size_t end) { std::fill(&buffer[begin], &buffer[end], value); });
  return buffer;
}

}  // namespace halotree
