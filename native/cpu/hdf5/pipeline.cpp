#include "cpu/hdf5/pipeline.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <stdexcept>

#include "common/page_size.hpp"
#include "cpu/hdf5/elements.hpp"
#include "cpu/hdf5/shuffle.hpp"

namespace halotree::hdf5 {
namespace {

// Room for the headers and checksums that filters add to a chunk.
constexpr std::size_t kMostOverhead = 1024;
// Twice deflate's longest uncompressed block, which is copied in one piece.
constexpr std::size_t kInPlaceGap = 128 << 10;
constexpr std::size_t kLeastInPlaceBytes = 8 * kInPlaceGap;

// Checks the Fletcher-32 sums of big-endian 16-bit words that end a chunk, and returns the bytes before them.
std::size_t verifyFletcher32(Bytes chunk) {
  constexpr std::uint64_t kModulus = 65535;
  // Each lane sums every 16th word, so that the loop is vectorised. 256 rounds stay within 32 bits.
  constexpr std::size_t kLanes = 16, kRounds = 256;
  if (chunk.size() < 4) throw std::runtime_error("a chunk is too short for its checksum");
  const std::size_t length = chunk.size() - 4;
  const std::uint8_t* at = chunk.data();
  const std::uint8_t* const end = at + length;
  std::uint64_t low = 0, high = 0;
  for (; std::size_t(end - at) >= 2 * kLanes * kRounds; low %= kModulus, high %= kModulus) {
    std::uint32_t sums[kLanes] = {}, sumsOfSums[kLanes] = {};
    for (std::size_t round = 0; round < kRounds; ++round, at += 2 * kLanes) {
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const auto word = loadElement<std::uint16_t>(at, lane);
        sums[lane] += std::uint16_t(word << 8 | word >> 8);
        sumsOfSums[lane] += sums[lane];
      }
    }
    high += low * kLanes * kRounds;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      low += sums[lane];
      high += kLanes * std::uint64_t{sumsOfSums[lane]} - lane * std::uint64_t{sums[lane]};
    }
  }
  for (; at < end; at += 2) {
    low += std::uint64_t(at[0] << 8 | (at + 1 < end ? at[1] : 0));
    high += low;
  }
  if (low % kModulus != loadElement<std::uint16_t>(end, 0) % kModulus ||
      high % kModulus != loadElement<std::uint16_t>(end, 1) % kModulus) {
    throw std::runtime_error("a chunk fails its checksum");
  }
  return length;
}

std::vector<const Filter*> appliedFilters(const Encoding& encoding, std::uint32_t skipped) {
  std::vector<const Filter*> applied;
  bool skipsShuffle = false;
  for (const Filter& filter : encoding.filters) {
    if (skipped & 1) {
      skipsShuffle |= filter.id == kShuffle;
    } else {
      applied.push_back(&filter);
    }
    skipped >>= 1;
  }
  // No checksum protects these flags. Shuffling cannot fail, so HDF5 never skips it alone.
  if (skipsShuffle && !applied.empty()) throw std::runtime_error("its chunk index is corrupt");
  return applied;
}

// A chunk often fills a whole number of huge pages, and the little room after it should not take one more.
void keepLastPageSmall([[maybe_unused]] MutableBytes room) {
#ifdef MADV_NOHUGEPAGE
  const std::size_t tail = reinterpret_cast<std::uintptr_t>(room.data() + room.size()) % kHugePage;
  if (tail < kHugePage / 4 && tail < room.size()) madvise(room.last(tail).data(), tail, MADV_NOHUGEPAGE);
#endif
}

// Floats shrink little, so a second buffer for a large stream would nearly double a thread's memory. It is
// put at the end of `target` instead, and inflated towards the front. The output stays behind the input
// unless the encoder made the end of the data longer, by more than zlib ever does. The stream is then
// damaged, and is refused like any other, by its Adler-32 sum at the latest; that sum lies beyond the
// output's reach. Drops the filters that it has undone. False if the chunk is still to be fetched and
// inflated.
bool inflateInPlace(const StoredChunk& stored, std::size_t mostBytes, std::vector<const Filter*>& applied,
                    ByteStore& target) {
  if (applied.empty() || stored.bytes < kLeastInPlaceBytes || stored.bytes > deflatedBound(mostBytes))
    return false;
  const bool hasChecksum = applied.back()->id == kFletcher32;
  const std::size_t undone = hasChecksum ? 2 : 1;
  if (applied.size() < undone || applied[applied.size() - undone]->id != kDeflate) return false;
  const MutableBytes room = target.resize(deflatedBound(mostBytes) + kInPlaceGap);
  keepLastPageSmall(room);
  const MutableBytes stream = room.last(stored.bytes);
  stored.fetch(stream);
  try {
    const std::size_t length = hasChecksum ? verifyFletcher32(stream) : stream.size();
    target.truncate(inflate(stream.first(length), room.first(mostBytes)));
  } catch (const std::runtime_error&) {
    return false;
  }
  applied.resize(applied.size() - undone);
  return true;
}

}  // namespace

void decodeChunk(const Encoding& encoding, const StoredChunk& stored, std::size_t elementCount,
                 ByteStore& scratch, DecodedChunk& decoded) {
  const NumberType type = encoding.number.type;
  const std::size_t size = elementCount * type.size;
  std::vector<const Filter*> applied = appliedFilters(encoding, stored.skippedFilters);
  ByteStore *from = &scratch, *to = &decoded.elements;
  if (inflateInPlace(stored, size + kMostOverhead, applied, *to)) {
    std::swap(from, to);
  } else {
    stored.fetch(from->resize(stored.bytes));
  }
  decoded.isShuffled = false;
  for (std::size_t left = applied.size(); left-- > 0;) {
    const auto& [id, parameters] = *applied[left];
    const Bytes bytes = from->bytes();
    if (id == kFletcher32) {
      from->truncate(verifyFletcher32(bytes));
      continue;
    }
    if (id == kDeflate) {
      to->truncate(inflate(bytes, to->resize(size + kMostOverhead)));
    } else if (id == kShuffle && !parameters.empty() && parameters[0] > 0) {
      decoded.isShuffled = left == 0 && parameters[0] == type.size;
      if (decoded.isShuffled) break;
      unshuffleChunk(bytes, parameters[0], to->resize(bytes.size()).data());
    } else if (id == kNBit) {
      undoNBit(bytes, parameters, type, to->resize(size));
    } else if (id == kScaleOffset) {
      undoScaleOffset(bytes, parameters, type, to->resize(size));
    } else {
      throw std::runtime_error("the parameters of a filter are corrupt");
    }
    std::swap(from, to);
  }
  if (from->bytes().size() != size) throw std::runtime_error("a chunk has the wrong size");
  if (from == &scratch) std::swap(scratch, decoded.elements);
}

}  // namespace halotree::hdf5
