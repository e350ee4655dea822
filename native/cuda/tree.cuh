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

template <class Real, int Dim>
struct PlaneView {
  const Node<Real, Dim>* nodes;
  const Row* firstChild;  // One a node, and the end of the last's.
  const Row* parent;
  const Row* lowestRow;  // The lowest input row of each node's points.
  Row size;
};

template <class Real, int Dim>
struct Plane {
  DeviceArray<Node<Real, Dim>> nodes;
  DeviceArray<Row> firstChild;
  DeviceArray<Row> parent;
  DeviceArray<Row> lowestRow;

  Row size() const { return Row(nodes.size()); }
  PlaneView<Real, Dim> view() const {
    return {nodes.data(), firstChild.data(), parent.data(), lowestRow.data(), size()};
  }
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
  ByPlane<Plane<Real, Dim>> planes;                // None if there are no points.
  DeviceArray<PlaneView<Real, Dim>> planeViews{};  // For a kernel that goes from plane to plane.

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

// The gap before a child splits one cell, and is a boundary if that cell holds more than `capacity` points.
// `children` is null for the points themselves.
template <class Real, int Dim>
__global__ void flagBoundaries(PointsView<Real> points, const Node<Real, Dim>* children, Row count,
                               Row capacity, Wide* flags) {
  const std::size_t child = threadIndex();
  if (child >= count) return;
  const Row i = children ? children[child].begin : Row(child);
  if (i == 0) {
    flags[child] = 1;
    return;
  }
  const int level = splitLevel(points, i - 1, i);
  // The cell's first point, or as far back as matters. Every lane takes the same number of steps.
  Row first = i - 1;
  for (Row step = capacity / 2; step > 0; step /= 2) {
    if (step <= first && splitLevel(points, first - step, i) <= level) first -= step;
  }
  flags[child] = capacity < points.size - first && splitLevel(points, i - 1, first + capacity) <= level;
}

struct Grouping {
  Row* firstChild;
  Row* parentOfChild;  // Null for points.
};

// One thread more than there are children closes the last node.
static __global__ void groupChildren(Row children, const Wide* nodesBefore, Grouping out) {
  const std::size_t i = threadIndex();
  if (i > children) return;
  const Wide node = nodesBefore[i];
  if (i == children) {
    out.firstChild[node] = children;
    return;
  }
  if (out.parentOfChild) out.parentOfChild[i] = Row(nodesBefore[i + 1] - 1);
  if (nodesBefore[i + 1] > node) out.firstChild[node] = Row(i);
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

static __global__ void findLowestRows(const Row* firstChild, Row size, const Row* ofChildren, Row* ofNodes) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  Row lowest = kNoRow;
  for (Row child = firstChild[i]; child < firstChild[i + 1]; ++child)
    lowest = smaller(lowest, ofChildren[child]);
  ofNodes[i] = lowest;
}

template <class Real, int Dim>
void addPlane(Tree<Real, Dim>& tree) {
  Plane<Real, Dim>* below = tree.planes.items.empty() ? nullptr : &tree.planes.items.back();
  const Row children = below ? below->size() : tree.size();
  const Node<Real, Dim>* childNodes = below ? below->nodes.data() : nullptr;
  Wide capacity = kLeafSize;
  for (int plane = 0; plane < tree.planes.count(); ++plane) capacity *= kCoarsening;
  DeviceArray<Wide> nodesBefore(children + std::size_t{1});
  launchThreads(flagBoundaries<Real, Dim>, children, tree.points.view(), childNodes, children,
                Row(smaller<Wide>(capacity, kMaxPoints + 1)), nodesBefore.data());
  const std::size_t size = countsToOffsets(nodesBefore);

  Plane<Real, Dim> plane{DeviceArray<Node<Real, Dim>>(size), DeviceArray<Row>(size + 1),
                         DeviceArray<Row>(size), DeviceArray<Row>(size)};
  const Grouping grouping{plane.firstChild.data(), below ? below->parent.data() : nullptr};
  launchThreads(groupChildren, nodesBefore.size(), children, nodesBefore.data(), grouping);
  launchThreads(fitBoxes<Real, Dim>, size, tree.points.view(), childNodes, plane.view(), plane.nodes.data());
  launchThreads(findLowestRows, size, plane.firstChild.data(), Row(size),
                (below ? below->lowestRow : tree.points.order).data(), plane.lowestRow.data());
  check(cudaDeviceSynchronize(), "building the tree");
  tree.planes.items.push_back(std::move(plane));
}

template <class Real, int Dim>
Tree<Real, Dim> buildTree(const Buffer<Real>& points, const Space<Real>& space, Control& control) {
  Tree<Real, Dim> tree{Metric<Real, Dim>(space), sortInZ(points, space.dim, control), {}};
  if (tree.size() == 0) return tree;
  control.throwIfCancelled();
  control.report(0.7);
  do addPlane(tree);
  while (tree.planes.items.back().size() > 1);
  addPlane(tree);
  tree.planes.items.back().parent.write(0, 0);
  Buffer<PlaneView<Real, Dim>> views(tree.planes.count());
  for (int plane = 0; plane < tree.planes.count(); ++plane) views[plane] = tree.planes[plane].view();
  tree.planeViews = DeviceArray<PlaneView<Real, Dim>>(views);
  return tree;
}

}  // namespace halotree::cuda
