// A union-find that any number of threads share. A parent is never above its child, so a set's root is its
// first member in z-order whatever the order of the unions.
#pragma once

#include "cuda/warp.cuh"

namespace halotree::cuda {

struct DisjointSets {
  Row* parents;

  // Volatile, to see other threads' writes. Halving the path needs no atomic: it only writes to a point that
  // is no root and never will be, and any ancestor will do as its parent.
  HALOTREE_DEVICE Row find(Row i) const {
    volatile Row* shared = parents;
    for (;;) {
      const Row parent = shared[i];
      if (parent == i) return i;
      const Row grandparent = shared[parent];
      if (grandparent == parent) return parent;
      shared[i] = grandparent;
      i = grandparent;
    }
  }

  // Returns the root of both, as it was a moment ago.
  HALOTREE_DEVICE Row unite(Row a, Row b) const {
    for (;;) {
      a = find(a);
      b = find(b);
      if (a == b) return a;
      const Row low = smaller(a, b), high = larger(a, b);
      // Another thread may have given `high` a parent since; overwriting that would lose its link.
      b = atomicCAS(&parents[high], high, low);
      if (b == high) return low;
      a = low;
    }
  }
};

}  // namespace halotree::cuda
