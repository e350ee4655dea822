// Sorting and scanning: the only uses of CUB, kept to three instantiations as each is slow to compile.
#pragma once

#include "cuda/device.hpp"

namespace halotree::cuda {

// The type that atomicAdd knows; std::uint64_t is another on Linux.
using Wide = unsigned long long;

// Stable, by the keys' lowest `bits` bits.
void sortPairs(DeviceArray<Wide>& keys, DeviceArray<Row>& values, int bits);
void sortKeys(DeviceArray<Wide>& keys, int bits);

// Turns counts into offsets in place and returns the total. The array has one spare entry at its end,
// which receives the total too.
Wide countsToOffsets(DeviceArray<Wide>& counts);

}  // namespace halotree::cuda
