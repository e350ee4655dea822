#include "cpu/hdf5/shuffle.hpp"

#include <algorithm>

#include "cpu/hdf5/elements.hpp"

namespace halotree::hdf5 {
namespace {

// With the size known, compilers turn these two loops into vector interleaves.
template <std::size_t kSize>
void joinPlanes(const std::uint8_t* __restrict planes, std::size_t planeLength,
                std::uint8_t* __restrict elements, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t byte = 0; byte < kSize; ++byte)
      elements[i * kSize + byte] = planes[byte * planeLength + i];
  }
}

template <std::size_t kSize>
void splitElements(const std::uint8_t* __restrict elements, std::uint8_t* planes, std::size_t count) {
  // Through a tile, whose planes the compiler can see do not overlap.
  constexpr std::size_t kTile = 512;
  std::uint8_t tile[kSize][kTile];
  for (std::size_t first = 0; first < count; first += kTile, elements += kTile * kSize) {
    const std::size_t length = std::min(kTile, count - first);
    for (std::size_t i = 0; i < length; ++i) {
      for (std::size_t byte = 0; byte < kSize; ++byte) tile[byte][i] = elements[i * kSize + byte];
    }
    for (std::size_t byte = 0; byte < kSize; ++byte)
      std::memcpy(planes + byte * count + first, tile[byte], length);
  }
}

}  // namespace

void unshuffle(const std::uint8_t* planes, std::size_t planeLength, std::size_t size, std::uint8_t* elements,
               std::size_t count) {
  if (size == 1 || size == 2 || size == 4 || size == 8) {
    withWord(size, [&](auto word) { joinPlanes<sizeof word>(planes, planeLength, elements, count); });
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t byte = 0; byte < size; ++byte)
      elements[i * size + byte] = planes[byte * planeLength + i];
  }
}

void unshuffleChunk(Bytes planes, std::size_t size, std::uint8_t* target) {
  const std::size_t count = planes.size() / size;
  unshuffle(planes.data(), count, size, target, count);
  std::copy(planes.begin() + std::ptrdiff_t(count * size), planes.end(), target + count * size);
}

void shuffle(Bytes elements, std::size_t size, std::uint8_t* planes) {
  withWord(size,
           [&](auto word) { splitElements<sizeof word>(elements.data(), planes, elements.size() / size); });
}

}  // namespace halotree::hdf5
