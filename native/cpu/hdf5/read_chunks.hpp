// Reads rows of a dataset: each chunk is fetched, decoded and copied to its place in the target by one
// thread.
#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "common/control.hpp"
#include "cpu/hdf5/file.hpp"
#include "cpu/hdf5/pipeline.hpp"

namespace halotree::hdf5 {

// A chunk that outlives a read. The first thread that needs it decodes it, and any other waits.
struct CachedChunk {
  std::mutex decoding;
  bool isDecoded = false;
  DecodedChunk decoded;
};

// `count` rows of the target from `position` on. They are the dataset's from `row` on, unless the read has a
// list.
struct RowRun {
  std::size_t position, count, row;
};

struct ChunkRead {
  std::shared_ptr<const Encoding> encoding;
  std::shared_ptr<const File> file;  // May be null if `cached` is decoded.
  std::uint64_t offset = 0;
  std::size_t storedBytes = 0;
  std::uint32_t skippedFilters = 0;
  std::shared_ptr<CachedChunk> cached;  // Null if the chunk is not to be kept.

  // The chunk is a table of `rows` by `width`. It can start before row 0, where a dataset is a window on
  // another.
  std::int64_t firstRow = 0;
  std::size_t rows = 0, width = 1;
  // Its `columns` columns from `firstColumn` on become the target's from `targetColumn` on.
  std::size_t firstColumn = 0, columns = 1, targetColumn = 0;
  std::vector<RowRun> runs;
};

struct ReadTarget {
  MutableBytes bytes;
  NumberType type;
  std::size_t width = 1;
  std::span<const double> rowList;  // If not empty, the dataset's row for each row of the target.
  double factor = 1;                // Multiplies each element of a target of floats.
};

// What was wrong, and with which of the chunks.
struct ChunkFailure : std::runtime_error {
  ChunkFailure(std::size_t index, const char* problem) : std::runtime_error(problem), chunk(index) {}
  std::size_t chunk;
};

// For a chunk that has a cache. Does nothing if that is filled already.
void decodeIntoCache(const ChunkRead& chunk);

void readChunks(std::span<const ChunkRead> chunks, const ReadTarget& target, Control& control);

}  // namespace halotree::hdf5
