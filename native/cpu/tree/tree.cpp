#include "cpu/tree/tree.hpp"

#include "common/parallel.hpp"
#include "common/prefaulted_buffer.hpp"
#include "common/value_range.hpp"
#include "common/z_order.hpp"
#include "cpu/sort/z_sort.hpp"
#include "cpu/tree/cell_boundary.hpp"

namespace halotree::cpu {
namespace {

// Small enough to stay in L2 and to share out evenly; few enough that their pairs can be listed.
constexpr std::size_t kSubtreePoints = 8192;
constexpr std::size_t kMostSubtrees = 8192;

// The first row past the highest Morton boundary in the range, or `end` if its points are identical.
template <class Real>
Row findSplit(const Tree<Real>& tree, Row begin, Row end) {
  DecidingBit deciding{0, kNoBit<Real>};
  for (int axis = 0; axis < tree.space.dim; ++axis) {
    const int bit = differingBit(tree.axis(axis)[begin], tree.axis(axis)[end - 1]);
    deciding = bit > deciding.bit ? DecidingBit{axis, bit} : deciding;
  }
  if (deciding.bit == kNoBit<Real>) return end;
  const Real* x = tree.axis(deciding.axis);
  const Real boundary = cellBoundary(x[begin], x[end - 1], deciding.bit);
  Row before = begin;
  for (Row span = end - begin; span > 1; span -= span / 2) {
    before += span / 2 & -Row{x[before + span / 2] < boundary};  // A mask, as a branch would be a coin toss.
  }
  return before + 1;
}

// Appends the range's nodes, split until they hold at most `most` points.
template <class Real>
void appendNodes(const Tree<Real>& tree, Row begin, Row end, std::size_t most, std::vector<Node>& nodes) {
  const std::size_t self = nodes.size();
  nodes.push_back({begin, end, 0});
  const Row split = end - begin > most ? findSplit(tree, begin, end) : end;
  if (split < end) {
    appendNodes(tree, begin, split, most, nodes);
    appendNodes(tree, split, end, most, nodes);
  }
  nodes[self].next = static_cast<NodeId>(nodes.size());
}

// The binary searches would otherwise miss the cache one line after another.
template <class Real>
void prefetchPoints(const Tree<Real>& tree, const Node& node) {
  if (node.size() > kSubtreePoints) return;
  for (int axis = 0; axis < tree.space.dim; ++axis) {
    for (Row i = node.begin; i < node.end; i += 64 / sizeof(Real))
      __builtin_prefetch(tree.axis(axis) + i, 0, 2);
  }
}

// The node's children already have their boxes.
template <class Real>
void fitBox(Tree<Real>& tree, NodeId id) {
  const int dim = tree.space.dim;
  const auto boxOf = [&](NodeId node) { return &tree.boxes[std::size_t{node} * 2 * dim]; };
  Real* box = boxOf(id);
  if (!tree.isLeaf(id)) {
    const Real* first = boxOf(id + 1);
    const Real* second = boxOf(tree.secondChild(id));
    for (int axis = 0; axis < dim; ++axis) {
      box[axis] = smaller(first[axis], second[axis]);
      box[dim + axis] = larger(first[dim + axis], second[dim + axis]);
    }
    return;
  }
  const Node& leaf = tree.nodes[id];
  for (int axis = 0; axis < dim; ++axis) {
    findRange<kLeafSize>(tree.axis(axis) + leaf.begin, smaller(leaf.size(), kLeafSize), box[axis],
                         box[dim + axis]);
  }
}

template <class Real>
void buildNodes(Tree<Real>& tree, Control& control) {
  std::vector<Node> top;
  appendNodes(tree, 0, Row(tree.size()), std::max(kSubtreePoints, tree.size() / kMostSubtrees), top);
  const auto isSubtree = [&](std::size_t i) { return top[i].next == i + 1; };

  std::vector<std::vector<Node>> below(top.size());
  parallelFor(control, top.size(), [&](std::size_t i, int) {
    if (!isSubtree(i)) return;
    prefetchPoints(tree, top[i]);
    std::vector<Node> nodes;
    nodes.reserve(std::min<std::size_t>(top[i].size(), 1 << 20) / 8);
    appendNodes(tree, top[i].begin, top[i].end, kLeafSize, nodes);
    below[i] = std::move(nodes);
  });

  std::vector<NodeId> place(top.size() + 1, 0);
  for (std::size_t i = 0; i < top.size(); ++i) {
    place[i + 1] = place[i] + (isSubtree(i) ? NodeId(below[i].size()) : 1);
    if (isSubtree(i)) tree.subtrees.push_back(place[i]);
  }
  tree.nodes = Buffer<Node>(place.back());
  tree.boxes = prefaultedBuffer<Real>(tree.nodes.size() * 2 * tree.space.dim, control);

  const auto placeSubtree = [&](std::size_t i, int) {
    for (NodeId local = NodeId(below[i].size()); local-- > 0;) {
      const Node& node = below[i][local];
      tree.nodes[place[i] + local] = {node.begin, node.end, place[i] + node.next};
      fitBox(tree, place[i] + local);
    }
  };
  parallelFor(control, top.size(), placeSubtree, {0.9, 1});
  for (std::size_t i = top.size(); i-- > 0;) {
    if (isSubtree(i)) continue;
    tree.nodes[place[i]] = {top[i].begin, top[i].end, place[top[i].next]};
    fitBox(tree, place[i]);
  }
}

}  // namespace

template <class Real>
Tree<Real> buildTree(Buffer<Real> points, const Space<Real>& space, const KeyKernels<Real>& keys,
                     Control& control) {
  Tree<Real> tree;
  tree.space = space;
  tree.order = sortInZ(points, space.dim, keys, control);
  tree.coordinates = std::move(points);
  if (tree.size() > 0) buildNodes(tree, control);
  return tree;
}

template Tree<float> buildTree(Buffer<float>, const Space<float>&, const KeyKernels<float>&, Control&);
template Tree<double> buildTree(Buffer<double>, const Space<double>&, const KeyKernels<double>&, Control&);

}  // namespace halotree::cpu
