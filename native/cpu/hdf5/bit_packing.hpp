// The two lossy filters. Both store fields of a fixed number of bits, most significant first, with no gaps.
#pragma once

#include <vector>

#include "cpu/hdf5/deflate.hpp"
#include "cpu/hdf5/numbers.hpp"

namespace halotree::hdf5 {

using FilterParameters = std::vector<std::uint32_t>;

// For numbers that start at bit 0. They come out in their reduced form.
void undoNBit(Bytes packed, const FilterParameters& parameters, NumberType type, MutableBytes target);

// For decimal scaling of floats, with the same roundings as HDF5.
void undoScaleOffset(Bytes packed, const FilterParameters& parameters, NumberType type, MutableBytes target);

}  // namespace halotree::hdf5
