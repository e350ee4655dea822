// A wide view of the tree for range searches, which test kFanOut boxes at a time and without branches.
//  - The bottom level's boxes are "runs": a leaf, or half of a large one, in z-order.
//  - Box i of any other level covers boxes i * kFanOut onwards of the level below. The top level is one
//  block.
//  - A block is kFanOut lows for each axis, and then kFanOut highs for each.
#pragma once

#include "cpu/tree/tree.hpp"

namespace halotree::cpu {

inline constexpr Row kFanOut = 16;
inline constexpr Row kRunSize = kLeafSize / 2;

template <class Real>
struct BoxPyramid {
  struct Level {
    Row size;
    Buffer<Real> blocks;
  };

  Buffer<Row> runStarts;      // One a run, and the end of the last.
  std::vector<Level> levels;  // Bottom first; none for no points.
};

template <class Real>
BoxPyramid<Real> buildPyramid(const Tree<Real>& tree, Control& control);

// For each level, the largest of the points' `values` in each box.
template <class Real>
std::vector<Buffer<Real>> largestInEachBox(const BoxPyramid<Real>& pyramid, const Buffer<Real>& values,
                                           Control& control);

}  // namespace halotree::cpu
