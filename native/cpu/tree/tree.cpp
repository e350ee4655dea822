#include "cpu/tree/tree.hpp"

#include <span>

#include "common/parallel.hpp"
#include "common/prefaulted_buffer.hpp"
#include "common/value_range.hpp"
#include "common/z_order.hpp"
#include "cpu/sort/z_sort.hpp"
#include "cpu/tree/splitter.hpp"

namespace halotree::cpu {
namespace {

// Small enough to stay in L2 and to share out evenly; few enough that their pairs can be listed.
constexpr std::size_t kSubtreePoints = 8192;
constexpr std::size_t kMostSubtrees = 8192;
constexpr std::size_t kArenaBlockBytes = (2 << 20) - kBufferSlack;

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
  std::span<T> allocate(std::size_t count) {
    const std::size_t bytes = (count * sizeof(T) + 7) / 8 * 8;
    if (blocks_.empty() || used_ + bytes > blocks_.back().size()) {
      blocks_.emplace_back(std::max(bytes, blockBytes_));
      used_ = 0;
    }
    return {reinterpret_cast<T*>(blocks_.back().data() + std::exchange(used_, used_ + bytes)), count};
  }

 private:
  std::size_t blockBytes_, used_ = 0;
  std::vector<Buffer<std::byte>> blocks_;
};

// One pass over the points, while they are in the cache.
template <class Real>
Subtree<Real> buildSubtree(const Tree<Real>& tree, const Node& root, Splitter<Real>& splitter, Arena& arena) {
  const int dim = tree.space.dim;
  // The searches for splits would otherwise miss the cache one line after another. These are loads, as
  // the processor drops most of so many prefetches.
  for (int axis = 0; axis < dim && root.size() <= 4 * kSubtreePoints; ++axis) {
    const volatile Real* x = tree.axis(axis);
    for (Row i = root.begin; i < root.end; i += 64 / sizeof(Real)) static_cast<void>(Real{x[i]});
  }
  const std::span nodes = arena.allocate<Node>(splitter.split(root.begin, root.end, kLeafSize));
  const std::span boxes = arena.allocate<Real>(nodes.size() * 2 * dim);
  splitter.writeNodes(nodes.data());
  splitter.fitBoxes(nodes.data(), boxes.data(), [&](NodeId id, Real* box) {
    for (int axis = 0; axis < dim; ++axis)
      findRange<kLeafSize>(tree.axis(axis) + nodes[id].begin, nodes[id].distinctPoints(), box[axis],
                           box[dim + axis]);
  });
  return {nodes, boxes};
}

template <class Real>
void buildNodes(Tree<Real>& tree, Control& control) {
  Splitter<Real> topSplitter(tree);
  std::vector<Node> top(
      topSplitter.split(0, Row(tree.size()), std::max(kSubtreePoints, tree.size() / kMostSubtrees)));
  topSplitter.writeNodes(top.data());
  const auto isSubtree = [&](std::size_t i) { return top[i].next == i + 1; };

  std::vector<Subtree<Real>> below(top.size());
  std::vector<Arena> arenas;
  for (int worker = 0; worker < workerCount(control, top.size()); ++worker)
    arenas.emplace_back(std::min(tree.size(), kArenaBlockBytes));
  std::vector<Splitter<Real>> splitters(arenas.size(), Splitter<Real>(tree));
  parallelFor(control, top.size(),
              [&](std::size_t i, int worker) {
                if (isSubtree(i)) below[i] = buildSubtree(tree, top[i], splitters[worker], arenas[worker]);
              },
              {0.9, 1});

  const std::size_t boxSize = 2 * tree.space.dim;
  std::vector<Real> topBoxes(top.size() * boxSize);
  topSplitter.fitBoxes(top.data(), topBoxes.data(),
                       [&](NodeId i, Real* box) { std::copy_n(below[i].boxes.data(), boxSize, box); });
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
