// The zlib format, through a library that is found at run time, so that building needs none: libdeflate where
// the machine has it, otherwise the zlib inside Node. HALOTREE_DEFLATE=zlib chooses the latter.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace halotree::hdf5 {

using Bytes = std::span<const std::uint8_t>;
using MutableBytes = std::span<std::uint8_t>;

// "libdeflate" or "zlib".
const char* deflateLibrary();

// Returns the bytes written. Throws if the stream is corrupt, fails its checksum or does not fit.
std::size_t inflate(Bytes stream, MutableBytes target);

// The most bytes that deflating can give.
inline std::size_t deflatedBound(std::size_t bytes) { return bytes + bytes / 256 + 1024; }

// Returns the bytes written. `level` is 1 to 9.
std::size_t deflate(Bytes source, MutableBytes target, int level);

}  // namespace halotree::hdf5
