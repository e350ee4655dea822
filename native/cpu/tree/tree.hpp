// The CPU's tree: the binary radix tree of the z-ordered points, with a tight box for each node.
//  - Coordinates are stored axis by axis, so that a leaf is a vector or two of each.
//  - Nodes are in pre-order. A node's first child follows it, and `next` is the node after its subtree.
//  - A leaf has at most kLeafSize points, unless they are all identical; those are in input order.
#pragma once

#include <vector>

#include "common/buffer.hpp"
#include "common/control.hpp"
#include "common/space.hpp"
#include "cpu/sort/z_key.hpp"

namespace halotree::cpu {

using NodeId = std::uint32_t;

// One bit of a 32-bit mask for each point.
inline constexpr Row kLeafSize = 32;

// For loops that do a few nanoseconds of work a point.
inline constexpr std::size_t kRowsPerTask = 1 << 15;

struct Node {
  Row begin;
  Row end;
  NodeId next;

  Row size() const { return end - begin; }
  // Of a leaf. One with more than kLeafSize points is copies of one point, and the first stands for all.
  Row distinctPoints() const { return size() > kLeafSize ? 1 : size(); }
};

template <class Real>
struct Tree {
  Space<Real> space;
  Buffer<Real> coordinates;
  Buffer<Row> order;
  Buffer<Node> nodes;
  Buffer<Real> boxes;            // For each node, dim lows and then dim highs.
  std::vector<NodeId> subtrees;  // They cover the points, in order, and are the units of parallel work.

  std::size_t size() const { return order.size(); }
  const Real* axis(int a) const { return coordinates.data() + a * size(); }
  bool isLeaf(NodeId node) const { return nodes[node].next == node + 1; }
};

// `points` are rows, finite and wrapped. Their memory becomes the tree's coordinates.
template <class Real>
Tree<Real> buildTree(Buffer<Real> points, const Space<Real>& space, const KeyKernels<Real>& keys,
                     Control& control);

// Calls `use` with the dimension as a compile-time constant where that is tuned for, and otherwise with 0.
template <class Use>
auto withDimension(int dim, Use use) {
  if (dim == 3) return use(std::integral_constant<int, 3>{});
  if (dim == 2) return use(std::integral_constant<int, 2>{});
  return use(std::integral_constant<int, 0>{});
}

}  // namespace halotree::cpu
