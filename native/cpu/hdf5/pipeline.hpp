// Undoes the filters of one chunk. Its bytes and its filters' parameters come from a file, and may be
// anything.
#pragma once

#include <functional>
#include <vector>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#include "common/buffer.hpp"
#include "cpu/hdf5/bit_packing.hpp"

namespace halotree::hdf5 {

// HDF5's own numbers for them.
enum FilterId { kDeflate = 1, kShuffle = 2, kFletcher32 = 3, kNBit = 5, kScaleOffset = 6 };

struct Filter {
  int id = 0;
  FilterParameters parameters;
};

// What all the chunks of a dataset share.
struct Encoding {
  StoredNumber number;
  std::vector<Filter> filters;  // In the order in which they were applied.
};

// Bytes whose memory is used again.
class ByteStore {
 public:
  // Loses the contents.
  MutableBytes resize(std::size_t size) {
    if (!memory_ || size > memory_.size()) {
      memory_ = {};
      memory_ = Buffer<std::uint8_t>(size);
    }
    truncate(size);
    return {memory_.data(), size_};
  }

  void truncate(std::size_t size) {
    size_ = size;
#ifdef __SANITIZE_ADDRESS__
    // Or the spare memory would hide an overrun.
    ASAN_UNPOISON_MEMORY_REGION(memory_.data(), size);
    ASAN_POISON_MEMORY_REGION(memory_.data() + size, memory_.size() + kBufferSlack - size);
#endif
  }

  Bytes bytes() const { return {memory_.data(), size_}; }

 private:
  Buffer<std::uint8_t> memory_;
  std::size_t size_ = 0;
};

// A chunk's elements, in their stored precision. Where unshuffling is the last step it is left to the reader,
// who often wants a hundredth of them.
struct DecodedChunk {
  ByteStore elements;
  bool isShuffled = false;
};

// A chunk as its file has it.
struct StoredChunk {
  std::size_t bytes;
  std::uint32_t skippedFilters;             // Bit i says that filter i was not applied.
  std::function<void(MutableBytes)> fetch;  // May be called twice.
};

void decodeChunk(const Encoding& encoding, const StoredChunk& stored, std::size_t elementCount,
                 ByteStore& scratch, DecodedChunk& decoded);

}  // namespace halotree::hdf5
