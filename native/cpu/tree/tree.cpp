#include "cpu/tree/tree.hpp"

#include <span>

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
constexpr std::size_t kArenaBlockBytes = (2 << 20) - kBufferSlack;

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
  return firstNotBelow(begin, end, [=](Row row) { return x[row] < boundary; });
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

// Fits the boxes of nodes in pre-order, from the last to the first, so that children come before their
// parent. leafBox(id, box) gives those of the nodes without children.
template <class Real, class LeafBox>
std::vector<Real> fitBoxes(const std::vector<Node>& nodes, int dim, LeafBox leafBox) {
  std::vector<Real> boxes(nodes.size() * 2 * dim);
  const auto boxOf = [&](std::size_t id) { return &boxes[id * 2 * dim]; };
  for (std::size_t id = nodes.size(); id-- > 0;) {
    Real* box = boxOf(id);
    if (nodes[id].next == id + 1) {
      leafBox(id, box);
      continue;
    }
    const Real *first = boxOf(id + 1), *second = boxOf(nodes[id + 1].next);
    for (int axis = 0; axis < dim; ++axis) {
      box[axis] = smaller(first[axis], second[axis]);
      box[dim + axis] = larger(first[dim + axis], second[dim + axis]);
    }
  }
  return boxes;
}

// With node numbers of its own, from 0.
template <class Real>
struct Subtree {
  std::span<const Node> nodes;
  std::span<const Real> boxes;
};

// Holds one thread's subtrees in large buffers, which take over the pages that the sort has freed.
class Arena {
 public:
  explicit Arena(std::size_t blockBytes) : blockBytes_(blockBytes) {}

  template <class T>
  std::span<const T> copy(const std::vector<T>& values) {
    const std::size_t bytes = (values.size() * sizeof(T) + 7) / 8 * 8;
    if (blocks_.empty() || used_ + bytes > blocks_.back().size()) {
      blocks_.emplace_back(std::max(bytes, blockBytes_));
      used_ = 0;
    }
    T* const kept = reinterpret_cast<T*>(blocks_.back().data() + std::exchange(used_, used_ + bytes));
    std::copy(values.begin(), values.end(), kept);
    return {kept, values.size()};
  }

 private:
  std::size_t blockBytes_, used_ = 0;
  std::vector<Buffer<std::byte>> blocks_;
};

// One pass over the points, while they are in the cache.
template <class Real>
Subtree<Real> buildSubtree(const Tree<Real>& tree, const Node& root, Arena& arena) {
  const int dim = tree.space.dim;
  // The searches for splits would otherwise miss the cache one line after another.
  for (int axis = 0; axis < dim && root.size() <= 4 * kSubtreePoints; ++axis) {
    for (Row i = root.begin; i < root.end; i += 64 / sizeof(Real))
      __builtin_prefetch(tree.axis(axis) + i, 0, 2);
  }
  std::vector<Node> nodes;
  nodes.reserve(std::min<std::size_t>(root.size(), 1 << 20) / 8);
  appendNodes(tree, root.begin, root.end, kLeafSize, nodes);
  std::vector<Real> boxes = fitBoxes<Real>(nodes, dim, [&](std::size_t id, Real* box) {
    for (int axis = 0; axis < dim; ++axis)
      findRange<kLeafSize>(tree.axis(axis) + nodes[id].begin, nodes[id].distinctPoints(), box[axis],
                           box[dim + axis]);
  });
  return {arena.copy(nodes), arena.copy(boxes)};
}

template <class Real>
void buildNodes(Tree<Real>& tree, Control& control) {
  std::vector<Node> top;
  appendNodes(tree, 0, Row(tree.size()), std::max(kSubtreePoints, tree.size() / kMostSubtrees), top);
  const auto isSubtree = [&](std::size_t i) { return top[i].next == i + 1; };

  std::vector<Subtree<Real>> below(top.size());
  std::vector<Arena> arenas;
  for (int worker = 0; worker < workerCount(control, top.size()); ++worker)
    arenas.emplace_back(std::min(tree.size(), kArenaBlockBytes));
  parallelFor(control, top.size(),
              [&](std::size_t i, int worker) {
                if (isSubtree(i)) below[i] = buildSubtree(tree, top[i], arenas[worker]);
              },
              {0.9, 1});

  const std::size_t boxSize = 2 * tree.space.dim;
  const std::vector<Real> topBoxes = fitBoxes<Real>(top, tree.space.dim, [&](std::size_t i, Real* box) {
    std::copy_n(below[i].boxes.data(), boxSize, box);
  });
  std::vector<NodeId> place(top.size() + 1, 0);
  for (std::size_t i = 0; i < top.size(); ++i) {
    place[i + 1] = place[i] + (isSubtree(i) ? NodeId(below[i].nodes.size()) : 1);
    if (isSubtree(i)) tree.subtrees.push_back(place[i]);
  }
  tree.nodes = prefaultedBuffer<Node>(place.back(), control);
  tree.boxes = prefaultedBuffer<Real>(tree.nodes.size() * boxSize, control);
  parallelFor(control, top.size(), [&](std::size_t i, int) {
    Node* next = &tree.nodes[place[i]];
    Real* boxes = &tree.boxes[place[i] * boxSize];
    if (isSubtree(i)) {
      const Subtree<Real>& subtree = below[i];
      for (const Node& node : subtree.nodes) *next++ = {node.begin, node.end, place[i] + node.next};
      std::copy(subtree.boxes.begin(), subtree.boxes.end(), boxes);
    } else {
      *next = {top[i].begin, top[i].end, place[top[i].next]};
      std::copy_n(&topBoxes[i * boxSize], boxSize, boxes);
    }
  });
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
