// The plane-based tree. Plane p holds, in z-order, the largest Morton cells with at most kLeafSize * 8^p
// points. Every plane covers all the points, and a node's children are a run of the plane below; a leaf's are
// points. Identical points are split by the bits of their position, so a leaf always fits a warp.
// The last two planes hold the root alone, which is thus its own parent and its own only child.
#pragma once

#include <vector>

#include "cuda/z_sort.cuh"

namespace halotree::cuda {

inline constexpr Row kLeafSize = kWarp;
inline constexpr Row kCoarsening = 8;

// How many planes have a node that begins at a point.
using Height = unsigned char;
inline constexpr Height kEveryPlane = 255;

template <class Real, int Dim>
struct PlaneView {
  const Node<Real, Dim>* nodes;
  const Row* firstChild;  // One a node, and the end of the last's.
  const Row* parent;
  Row size;
};

template <class Real, int Dim>
struct Plane {
  DeviceArray<Node<Real, Dim>> nodes;
  DeviceArray<Row> firstChild;
  DeviceArray<Row> parent;

  Row size() const { return Row(nodes.size()); }
  PlaneView<Real, Dim> view() const { return {nodes.data(), firstChild.data(), parent.data(), size()}; }
};

// One value for each plane. The top plane stands for all above it, so that trees of unequal height can be
// walked in step.
template <class T>
struct ByPlane {
  std::vector<T> items;

  int count() const { return int(items.size()); }
  T& operator[](int plane) { return items[smaller(plane, count() - 1)]; }
  const T& operator[](int plane) const { return items[smaller(plane, count() - 1)]; }
};

template <class Real, int Dim>
struct Tree {
  Metric<Real, Dim> metric;
  SortedPoints<Real> points;
  ByPlane<Plane<Real, Dim>> planes;  // None if there are no points.

  Row size() const { return points.size(); }

  // An uninitialised value for each node.
  template <class T>
  ByPlane<DeviceArray<T>> nodeValues() const {
    ByPlane<DeviceArray<T>> values;
    for (const auto& plane : planes.items) values.items.emplace_back(plane.size());
    return values;
  }
};

// mortonLevel(), continued below the last bit of the coordinates by the bits of the positions i and j.
template <class Real>
HALOTREE_DEVICE int splitLevel(const PointsView<Real>& points, Row i, Row j) {
  const int identical = points.dim * kNoBit<Real>;
  int level = identical - 32 + highestSetBit(i ^ j);
  for (int a = 0; a < points.dim; ++a) {
    const int bit = differingBit(points.at(i, a), points.at(j, a));
    if (bit > kNoBit<Real>) level = larger(level, points.dim * (bit + 1) - a);
  }
  return level;
}

// The gap before a point splits one cell. It is a boundary in every plane that the cell is too full for.
template <class Real>
__global__ void findHeights(PointsView<Real> points, Height* heights) {
  if (threadIndex() >= points.size) return;
  const Row i = Row(threadIndex());
  if (i == 0) {
    heights[i] = kEveryPlane;
    return;
  }
  const int level = splitLevel(points, i - 1, i);
  const Row before = countWhile(i - 1, [&](Row n) { return splitLevel(points, i - 1 - n, i) <= level; });
  const Row after =
      countWhile(points.size - 1 - i, [&](Row n) { return splitLevel(points, i, i + n) <= level; });
  Height height = 0;
  for (Wide capacity = kLeafSize; before + after + 2 > capacity; capacity *= kCoarsening) ++height;
  heights[i] = height;
}

static __global__ void flagBoundaries(const Height* heights, Row children, int plane, Wide* flags) {
  const std::size_t i = threadIndex();
  if (i < children) flags[i] = heights[i] > plane;
}

struct Grouping {
  Row* firstChild;
  Height* heights;
  Row* parentOfChild;  // Null for points.
};

// One thread more than there are children closes the last node.
static __global__ void groupChildren(const Height* heights, Row children, const Wide* nodesBefore,
                                     Grouping out) {
  const std::size_t i = threadIndex();
  if (i > children) return;
  const Wide node = nodesBefore[i];
  if (i == children) {
    out.firstChild[node] = children;
    return;
  }
  if (out.parentOfChild) out.parentOfChild[i] = Row(nodesBefore[i + 1] - 1);
  if (nodesBefore[i + 1] == node) return;
  out.firstChild[node] = Row(i);
  out.heights[node] = heights[i];
}

// `children` is null for the leaves.
template <class Real, int Dim>
__global__ void fitBoxes(PointsView<Real> points, const Node<Real, Dim>* children, PlaneView<Real, Dim> plane,
                         Node<Real, Dim>* nodes) {
  const std::size_t i = threadIndex();
  if (i >= plane.size) return;
  const auto child = [&](Row c) -> Node<Real, Dim> {
    if (children) return children[c];
    const Point<Real, Dim> point = points.template load<Dim>(c);
    return {point, point, c, c + 1};
  };
  Node<Real, Dim> node = child(plane.firstChild[i]);
  for (Row c = plane.firstChild[i] + 1; c < plane.firstChild[i + 1]; ++c) {
    const Node<Real, Dim> next = child(c);
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) {
      node.low.x[a] = smaller(node.low.x[a], next.low.x[a]);
      node.high.x[a] = larger(node.high.x[a], next.high.x[a]);
    }
    node.end = next.end;
  }
  nodes[i] = node;
}

// `heights` belongs to the top plane's nodes, or at first to the points, and is left for the new plane's.
template <class Real, int Dim>
void addPlane(Tree<Real, Dim>& tree, DeviceArray<Height>& heights) {
  const Row children = Row(heights.size());
  Plane<Real, Dim>* below = tree.planes.items.empty() ? nullptr : &tree.planes.items.back();
  DeviceArray<Wide> nodesBefore(children + std::size_t{1});
  launchThreads(flagBoundaries, children, heights.data(), children, tree.planes.count(), nodesBefore.data());
  const std::size_t size = countsToOffsets(nodesBefore);

  Plane<Real, Dim> plane{DeviceArray<Node<Real, Dim>>(size), DeviceArray<Row>(size + 1),
                         DeviceArray<Row>(size)};
  DeviceArray<Height> kept(size);
  const Grouping grouping{plane.firstChild.data(), kept.data(), below ? below->parent.data() : nullptr};
  launchThreads(groupChildren, nodesBefore.size(), heights.data(), children, nodesBefore.data(), grouping);
  launchThreads(fitBoxes<Real, Dim>, size, tree.points.view(), below ? below->nodes.data() : nullptr,
                plane.view(), plane.nodes.data());
  check(cudaDeviceSynchronize(), "building the tree");
  heights = std::move(kept);
  tree.planes.items.push_back(std::move(plane));
}

template <class Real, int Dim>
Tree<Real, Dim> buildTree(const Buffer<Real>& points, const Space<Real>& space, Control& control) {
  Tree<Real, Dim> tree{Metric<Real, Dim>(space), sortInZ(points, space.dim, control), {}};
  if (tree.size() == 0) return tree;
  control.throwIfCancelled();
  control.report(0.7);
  DeviceArray<Height> heights(tree.size());
  launchThreads(findHeights<Real>, tree.size(), tree.points.view(), heights.data());
  do addPlane(tree, heights);
  while (heights.size() > 1);
  addPlane(tree, heights);
  tree.planes.items.back().parent.write(0, 0);
  return tree;
}

// The nodes that hold any of the points in `rows`, which is not empty.
template <class Real, int Dim>
RowRange nodesCovering(const Tree<Real, Dim>& tree, int plane, RowRange rows) {
  const Plane<Real, Dim>& found = tree.planes[plane];
  if (rows.end - rows.begin == tree.size()) return {0, found.size()};
  const auto nodeOf = [&](Row row) {
    Row low = 0, high = found.size();
    while (high - low > 1) {
      const Row middle = low + (high - low) / 2;
      (found.nodes.read(middle).begin <= row ? low : high) = middle;
    }
    return low;
  };
  return {nodeOf(rows.begin), nodeOf(rows.end - 1) + 1};
}

}  // namespace halotree::cuda
