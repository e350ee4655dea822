#pragma once

#include <algorithm>
#include <utility>

#include "cub/stand_in.hpp"

namespace cub {

template <class T>
struct DoubleBuffer {
  DoubleBuffer(T* current, T* alternate) : d_buffers{current, alternate} {}
  T* Current() { return d_buffers[selector]; }
  T* Alternate() { return d_buffers[selector ^ 1]; }

  T* d_buffers[2];
  int selector = 0;
};

// As in CUB, the result is in either buffer, and bits outside [begin, end) are ignored.
struct DeviceRadixSort {
  template <class Key, class Value>
  static cudaError_t SortPairs(void* scratch, std::size_t& bytes, DoubleBuffer<Key>& keys,
                               DoubleBuffer<Value>& values, std::size_t size, int begin, int end) {
    return standIn(scratch, bytes, [&] { sort(keys, &values, size, begin, end); });
  }

  template <class Key>
  static cudaError_t SortKeys(void* scratch, std::size_t& bytes, DoubleBuffer<Key>& keys, std::size_t size,
                              int begin, int end) {
    return standIn(scratch, bytes, [&] { sort<Key, int>(keys, nullptr, size, begin, end); });
  }

 private:
  template <class Key, class Value>
  static void sort(DoubleBuffer<Key>& keys, DoubleBuffer<Value>* values, std::size_t size, int begin,
                   int end) {
    if (end > int(8 * sizeof(Key))) emulator::fault("a sort by %d bits of a shorter key", end);
    for (int bit = begin; bit < end; bit += 8) {
      const auto digit = [&](std::size_t i) {
        return keys.Current()[i] >> bit & ((1u << std::min(8, end - bit)) - 1);
      };
      std::size_t next[257] = {};
      for (std::size_t i = 0; i < size; ++i) ++next[digit(i) + 1];
      for (int d = 1; d < 256; ++d) next[d] += next[d - 1];
      for (std::size_t i = 0; i < size; ++i) {
        const std::size_t to = next[digit(i)]++;
        keys.Alternate()[to] = keys.Current()[i];
        if (values) values->Alternate()[to] = values->Current()[i];
      }
      keys.selector ^= 1;
      if (values) values->selector ^= 1;
    }
  }
};

}  // namespace cub
