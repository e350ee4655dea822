#include "cpu/hdf5/read_chunks.hpp"

#include <algorithm>

#include "common/page_size.hpp"
#include "common/parallel.hpp"
#include "cpu/hdf5/elements.hpp"
#include "cpu/hdf5/shuffle.hpp"

namespace halotree::hdf5 {
namespace {

// Elements are unshuffled, widened and converted in tiles that stay in the first-level cache.
constexpr std::size_t kTileElements = 2048;
// Less work than this does not repay starting a thread.
constexpr std::size_t kBytesPerThread = 128 << 10;
constexpr std::size_t kSliceBytes = 128 << 10;
// Listed rows that follow one another are copied as a range from this many on.
constexpr std::size_t kShortestRange = 16;

void checkBounds(bool holds) {
  if (!holds) throw std::runtime_error("rows outside a chunk or its target were asked for");
}

// Copies rows of one decoded chunk to the target.
class RowCopier {
 public:
  RowCopier(const ChunkRead& chunk, const DecodedChunk& decoded, const ReadTarget& target)
      : chunk_(chunk),
        number_(chunk.encoding->number),
        target_(target),
        source_(decoded.elements.bytes().data()),
        elementCount_(decoded.elements.bytes().size() / number_.type.size),
        rows_(elementCount_ / chunk.width),
        isShuffled_(decoded.isShuffled),
        hasWholeRows_(chunk.columns == chunk.width && chunk.columns == target.width) {}

  void copy(const RowRun& run) {
    if (!target_.rowList.empty()) return copyListed(run.position, run.position + run.count);
    const std::size_t first = rowInChunk(double(run.row), run.count);
    if (hasWholeRows_) return copyRange(first, run.count, run.position);
    gather(run.position, run.count, [first](std::size_t i) { return first + i; });
  }

 private:
  std::size_t rowInChunk(double row, std::size_t count) const {
    const double first = row - double(chunk_.firstRow);
    checkBounds(first >= 0 && first + double(count) <= double(rows_));
    return std::size_t(std::int64_t(first));
  }

  std::uint8_t* targetElement(std::size_t index) const {
    return target_.bytes.data() + index * target_.type.size;
  }

  void copyListed(std::size_t begin, std::size_t end) {
    const double* const list = target_.rowList.data();
    std::size_t done = begin;
    const auto gatherUpTo = [&](std::size_t stop) {
      gather(done, stop - done, [&](std::size_t i) { return rowInChunk(list[done + i], 1); });
    };
    for (std::size_t first = begin, last; hasWholeRows_ && first < end; first = last) {
      for (last = first + 1; last < end && list[last] == list[last - 1] + 1;) ++last;
      if (last - first < kShortestRange) continue;
      gatherUpTo(first);
      copyRange(rowInChunk(list[first], last - first), last - first, first);
      done = last;
    }
    gatherUpTo(end);
  }

  void copyRange(std::size_t firstRow, std::size_t rows, std::size_t position) {
    const std::size_t size = number_.type.size, total = rows * chunk_.width;
    const bool converts = number_.type != target_.type;
    const bool isReady = !isShuffled_ && number_.isOrdinary();
    for (std::size_t done = 0; done < total; done += kTileElements) {
      const std::size_t count = std::min(kTileElements, total - done), first = firstRow * chunk_.width + done;
      std::uint8_t* const place = targetElement(position * target_.width + done);
      if (isReady) {
        convert(number_.type, source_ + first * size, target_.type, place, count, target_.factor);
        continue;
      }
      std::uint8_t* const elements = converts ? tile_ : place;
      if (isShuffled_) {
        unshuffle(source_ + first, elementCount_, size, elements, count);
      } else {
        std::memcpy(elements, source_ + first * size, count * size);
      }
      widen(number_, elements, count);
      convert(number_.type, elements, target_.type, place, count, target_.factor);
    }
  }

  template <class RowAt>
  void gather(std::size_t position, std::size_t rows, RowAt rowAt) {
    for (std::size_t column = 0; column < chunk_.columns; column += kTileElements) {
      const std::size_t columns = std::min(kTileElements, chunk_.columns - column);
      const std::size_t tileRows = kTileElements / columns;
      for (std::size_t done = 0; done < rows; done += tileRows) {
        const std::size_t count = std::min(tileRows, rows - done);
        withWord(number_.type.size, [&](auto word) {
          fillTile<sizeof word>(count, columns, [&](std::size_t i) {
            return rowAt(done + i) * chunk_.width + chunk_.firstColumn + column;
          });
        });
        emptyTile(count, columns, (position + done) * target_.width + chunk_.targetColumn + column);
      }
    }
  }

  template <std::size_t kSize, class ElementAt>
  void fillTile(std::size_t rows, std::size_t columns, ElementAt elementAt) {
    const std::size_t elementStep = isShuffled_ ? 1 : kSize, byteStep = isShuffled_ ? elementCount_ : 1;
    std::uint8_t* to = tile_;
    for (std::size_t i = 0; i < rows; ++i) {
      const std::uint8_t* from = source_ + elementAt(i) * elementStep;
      for (std::size_t column = 0; column < columns; ++column, from += elementStep) {
        for (std::size_t byte = 0; byte < kSize; ++byte) *to++ = from[byte * byteStep];
      }
    }
  }

  void emptyTile(std::size_t rows, std::size_t columns, std::size_t firstElement) {
    widen(number_, tile_, rows * columns);
    const std::size_t rowsAtOnce = columns == target_.width ? rows : 1;
    for (std::size_t i = 0; i < rows; i += rowsAtOnce) {
      std::uint8_t* const place = targetElement(firstElement + i * target_.width);
      convert(number_.type, tile_ + i * columns * number_.type.size, target_.type, place,
              rowsAtOnce * columns, target_.factor);
    }
  }

  const ChunkRead& chunk_;
  const StoredNumber& number_;
  const ReadTarget& target_;
  const std::uint8_t* const source_;
  const std::size_t elementCount_, rows_;
  const bool isShuffled_, hasWholeRows_;
  alignas(64) std::uint8_t tile_[kTileElements * 8];
};

struct ChunkScratch {
  ByteStore stored;
  DecodedChunk decoded;
};

void fetchAndDecode(const ChunkRead& chunk, ByteStore& stored, DecodedChunk& decoded) {
  checkBounds(chunk.file != nullptr);
  const auto fetch = [&chunk](MutableBytes bytes) { chunk.file->read(chunk.offset, bytes); };
  decodeChunk(*chunk.encoding, {chunk.storedBytes, chunk.skippedFilters, fetch}, chunk.rows * chunk.width,
              stored, decoded);
}

// One range of a chunk without filters can pass through the processor's cache a slice at a time.
bool canSlice(const ChunkRead& chunk, const ReadTarget& target) {
  return !chunk.cached && chunk.encoding->filters.empty() && target.rowList.empty() &&
         chunk.runs.size() == 1 && chunk.storedBytes > kSliceBytes &&
         chunk.storedBytes == chunk.rows * chunk.width * chunk.encoding->number.type.size;
}

void readInSlices(const ChunkRead& chunk, const ReadTarget& target, ChunkScratch& scratch) {
  const RowRun run = chunk.runs[0];
  const std::int64_t skipped = std::int64_t(run.row) - chunk.firstRow;
  checkBounds(skipped >= 0 && std::size_t(skipped) + run.count <= chunk.rows);
  const std::size_t rowBytes = chunk.storedBytes / chunk.rows, sliceRows = kSliceBytes / rowBytes + 1;
  ChunkRead slice = chunk;
  for (std::size_t done = 0; done < run.count; done += sliceRows) {
    slice.rows = std::min(sliceRows, run.count - done);
    slice.firstRow = std::int64_t(run.row + done);
    slice.offset = chunk.offset + (std::size_t(skipped) + done) * rowBytes;
    slice.storedBytes = slice.rows * rowBytes;
    fetchAndDecode(slice, scratch.stored, scratch.decoded);
    RowCopier(slice, scratch.decoded, target).copy({run.position + done, slice.rows, run.row + done});
  }
}

void readChunk(const ChunkRead& chunk, const ReadTarget& target, ChunkScratch& scratch) {
  const std::size_t targetRows = target.bytes.size() / target.type.size / target.width;
  checkBounds(chunk.firstColumn + chunk.columns <= chunk.width &&
              chunk.targetColumn + chunk.columns <= target.width);
  checkBounds(target.rowList.empty() || target.rowList.size() == targetRows);
  for (const RowRun& run : chunk.runs) checkBounds(run.position + run.count <= targetRows);
  if (canSlice(chunk, target)) return readInSlices(chunk, target, scratch);
  if (chunk.cached) {
    decodeIntoCache(chunk);
  } else {
    fetchAndDecode(chunk, scratch.stored, scratch.decoded);
  }
  RowCopier copier(chunk, chunk.cached ? chunk.cached->decoded : scratch.decoded, target);
  for (const RowRun& run : chunk.runs) copier.copy(run);
}

std::size_t bytesOfWork(const ChunkRead& chunk) {
  std::size_t rows = chunk.file ? chunk.rows : 0;
  for (const RowRun& run : chunk.runs) rows += run.count;
  return rows * chunk.width * chunk.encoding->number.type.size;
}

}  // namespace

void decodeIntoCache(const ChunkRead& chunk) {
  CachedChunk& cached = *chunk.cached;
  const std::lock_guard lock(cached.decoding);
  if (cached.isDecoded) return;
  // Fresh, or the cache could inherit scratch space of a much larger chunk.
  ByteStore stored;
  fetchAndDecode(chunk, stored, cached.decoded);
  cached.isDecoded = true;
}

void readChunks(std::span<const ChunkRead> chunks, const ReadTarget& target, Control& control) {
  std::size_t work = 0;
  for (const ChunkRead& chunk : chunks) work += bytesOfWork(chunk);
  control.threads = workerCount(control, std::min(chunks.size(), work / kBytesPerThread));
  // A new array's pages do not exist yet, and faulting them in can take as long as inflating.
  prepareToFill(target.bytes.data(), target.bytes.size(), control);
  std::vector<ChunkScratch> scratch(static_cast<std::size_t>(control.threads));
  const auto readOne = [&](std::size_t index, int worker) {
    try {
      readChunk(chunks[index], target, scratch[std::size_t(worker)]);
    } catch (const std::runtime_error& problem) {
      throw ChunkFailure(index, problem.what());
    }
  };
  parallelFor(control, chunks.size(), readOne, {0, 1});
}

}  // namespace halotree::hdf5
