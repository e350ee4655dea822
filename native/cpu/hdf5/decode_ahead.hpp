// Decodes chunks into their caches before they are read, while the caller's thread does other work.
#pragma once

#include "cpu/hdf5/read_chunks.hpp"

namespace halotree::hdf5 {

// All calls share one queue, which no more than `control.threads` threads serve, so that they leave the
// caller its core and finish the oldest chunks first. It returns at once if that many are at work already. A
// chunk that fails stays undecoded, and the read that needs it reports that.
void decodeAhead(std::vector<ChunkRead> chunks, Control& control);

}  // namespace halotree::hdf5
