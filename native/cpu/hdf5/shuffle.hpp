// HDF5's shuffle filter stores byte 0 of every element, then byte 1 of every element, and so on. Each such
// stretch is a plane.
#pragma once

#include "cpu/hdf5/deflate.hpp"

namespace halotree::hdf5 {

// Joins `count` elements of `size` bytes, from planes that start `planeLength` apart.
void unshuffle(const std::uint8_t* planes, std::size_t planeLength, std::size_t size, std::uint8_t* elements,
               std::size_t count);

// Undoes the filter for a whole chunk. Bytes beyond the last whole element were left as they were.
void unshuffleChunk(Bytes planes, std::size_t size, std::uint8_t* target);

// `elements` holds whole elements of 1, 2, 4 or 8 bytes.
void shuffle(Bytes elements, std::size_t size, std::uint8_t* planes);

}  // namespace halotree::hdf5
