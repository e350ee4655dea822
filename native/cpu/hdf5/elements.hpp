// Elements inside arrays of bytes, which need not be aligned.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace halotree::hdf5 {

template <class T>
T loadElement(const std::uint8_t* elements, std::size_t index = 0) {
  T value;
  std::memcpy(&value, elements + index * sizeof(T), sizeof(T));
  return value;
}

template <class T>
void storeElement(std::uint8_t* elements, std::size_t index, T value) {
  std::memcpy(elements + index * sizeof(T), &value, sizeof(T));
}

// Calls `use` with a zero of the unsigned type that has `size` bytes: 1, 2, 4 or 8.
template <class Use>
void withWord(std::size_t size, Use use) {
  if (size == 1) return use(std::uint8_t{});
  if (size == 2) return use(std::uint16_t{});
  if (size == 4) return use(std::uint32_t{});
  use(std::uint64_t{});
}

}  // namespace halotree::hdf5
