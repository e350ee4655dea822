// Sorting and scanning: the only uses of CUB, kept to three instantiations as each is slow to compile.
#pragma once

#include "cuda/device.hpp"

namespace halotree::cuda {

// The type that atomicAdd knows; std::uint64_t is another on Linux.
using Wide = unsigned long long;

// Stable, by the keys' lowest `bits` bits.
void sortPairs(DeviceArray<Wide>& keys, DeviceArray<Row>& values, int bits);

// What a sort needs besides its input.
struct SortScratch {
  DeviceArray<Wide> keys;
  DeviceArray<Row> values;
  DeviceArray<char> bytes;
};

// Sorts the first `count` pairs and loses the rest. Allocates only if `scratch` has not yet served arrays of
// this size.
void sortFirstPairs(DeviceArray<Wide>& keys, DeviceArray<Row>& values, Row count, int bits,
                    SortScratch& scratch);

void sortKeys(DeviceArray<Wide>& keys, int bits);

// Turns counts into offsets in place and returns the total. The array has one spare entry at its end,
// which receives the total too.
Wide countsToOffsets(DeviceArray<Wide>& counts);

}  // namespace halotree::cuda
