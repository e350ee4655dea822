// Friends-of-friends. A node whose diagonal is within the linking length is one set from the start, and its
// anchor is a member of that set; other nodes have none. Two anchored nodes that are wholly within the length
// of each other need one link, and a pair that is already one set is dropped, so dense cores cost few
// distances. A node's list holds only itself and the nodes after it.
#pragma once

#include "cuda/disjoint_sets.cuh"
#include "cuda/leaf.cuh"

namespace halotree::cuda {

template <class Real>
struct FofRule {
  Real limit;
  const Row* anchors;

  HALOTREE_DEVICE bool opens(Row, Row, Real gap) const { return gap <= limit; }
  HALOTREE_DEVICE bool keeps(Row query, Row source, Real gap) const {
    return source >= query && gap <= limit && (anchors[query] == kNoRow || anchors[query] != anchors[source]);
  }
};

// `parentAnchors` is null for the top plane.
template <class Real, int Dim>
__global__ void findAnchors(Metric<Real, Dim> metric, PlaneView<Real, Dim> plane, Real limit,
                            const Row* parentAnchors, Row* anchors) {
  const std::size_t i = threadIndex();
  if (i >= plane.size) return;
  const Node<Real, Dim> node = plane.nodes[i];
  const Row inherited = parentAnchors ? parentAnchors[plane.parent[i]] : kNoRow;
  anchors[i] = inherited == kNoRow && metric.greatest(node, node) <= limit ? node.begin : inherited;
}

static __global__ void startSets(const Row* firstPoint, Row leaves, const Row* anchors, DisjointSets sets) {
  const Row leaf = warpIndex();
  if (leaf >= leaves) return;
  const Row i = firstPoint[leaf] + laneIndex();
  if (i < firstPoint[leaf + 1]) sets.parents[i] = anchors[leaf] == kNoRow ? i : anchors[leaf];
}

template <class Real, int Dim>
__global__ void linkNodes(Step<Real, Dim> step, FofRule<Real> rule, DisjointSets sets) {
  const Row query = step.warpsNode();
  if (query >= step.nodes.end || rule.anchors[query] == kNoRow) return;
  const Node<Real, Dim> box = step.queries.nodes[query];
  step.forEachCandidate(query, box, rule.limit, [&](Row source, const Node<Real, Dim>& sourceBox) {
    if (source <= query || rule.anchors[source] == kNoRow) return;
    if (step.metric.greatest(box, sourceBox) <= rule.limit)
      sets.unite(rule.anchors[query], rule.anchors[source]);
  });
}

// The walk's rule compares this copy of the roots and not the live sets, which change between counting and
// filling.
static __global__ void moveAnchorsToRoots(Row* anchors, Row size, DisjointSets sets) {
  const std::size_t i = threadIndex();
  if (i < size && anchors[i] != kNoRow) anchors[i] = sets.find(anchors[i]);
}

// Roots that were read earlier may be stale, but points that once had the same root are one set for good.
template <class Real, int Dim>
__global__ void linkLeaves(LeafTask<Real, Dim> task, FofRule<Real> rule, DisjointSets sets) {
  using Slot = Staged<Real, Dim>;
  HALOTREE_SHARED(Slot, tiles, kBlockThreads);
  if (task.isSpareWarp()) return;
  const LeafWarp<Real, Dim> warp(task, tiles);
  const auto rootOf = [&](Row source) { return sets.find(source); };

  Row root = warp.query, lastJoined = kNoRow;
  const auto link = [&](Row source, const Slot& staged) {
    if (source <= warp.query || staged.tag == root || staged.tag == lastJoined) return;
    if (task.metric.between(warp.point, staged.point) > rule.limit) return;
    root = sets.unite(root, staged.tag);
    lastJoined = staged.tag;
  };
  warp.forEachLeaf([](const Interaction<Real>&) { return true; },
                   [&](Row source, const Node<Real, Dim>& leaf) {
                     bool wanted = warp.active && task.metric.least(warp.point, leaf) <= rule.limit;
                     if (wanted) {
                       root = sets.find(root);
                       wanted = rule.anchors[source] == kNoRow || sets.find(rule.anchors[source]) != root;
                     }
                     warp.forEachPoint(leaf, wanted, rootOf, link);
                   });
}

template <class Real, int Dim>
class FofSearch {
 public:
  FofSearch(const Tree<Real, Dim>& tree, Real limit, DisjointSets sets)
      : limit_(limit), sets_(sets), anchors_(tree.template nodeValues<Row>()) {
    const Row* above = nullptr;
    for (int plane = anchors_.count(); plane-- > 0; above = anchors_[plane].data()) {
      launchThreads(findAnchors<Real, Dim>, anchors_[plane].size(), tree.metric, tree.planes[plane].view(),
                    limit, above, anchors_[plane].data());
    }
    const Plane<Real, Dim>& leaves = tree.planes[0];
    launchWarps(startSets, leaves.size(), leaves.firstChild.data(), leaves.size(), anchors_[0].data(), sets);
  }

  FofRule<Real> prepare(int plane, const Step<Real, Dim>& step) {
    const FofRule<Real> rule{limit_, anchors_[plane].data()};
    launchWarps(linkNodes<Real, Dim>, step.size(), step, rule, sets_);
    launchThreads(moveAnchorsToRoots, step.sources.size, anchors_[plane].data(), step.sources.size, sets_);
    return rule;
  }

  void visit(const LeafTask<Real, Dim>& task) {
    launchWarps(linkLeaves<Real, Dim>, task.size(), task, FofRule<Real>{limit_, anchors_[0].data()}, sets_);
  }

 private:
  Real limit_;
  DisjointSets sets_;
  ByPlane<DeviceArray<Row>> anchors_;
};

// `order` is null for rows and labels in z-order.
static __global__ void writeLabels(DisjointSets sets, Row size, const Row* order, Row* labels) {
  const std::size_t i = threadIndex();
  if (i >= size) return;
  const Row root = sets.find(Row(i));
  labels[order ? order[i] : i] = order ? order[root] : root;
}

template <class Real, int Dim>
DeviceArray<Row> findLabels(const Tree<Real, Dim>& tree, const FofRequest<Real>& request, Control& control,
                            Stage stage) {
  if (tree.size() == 0) return {};
  DeviceArray<Row> parents(tree.size()), labels(tree.size());
  const DisjointSets sets{parents.data()};
  FofSearch<Real, Dim> search(tree, squaredLimit(request.linkingLength), sets);
  walk<Real, Dim>({tree, tree, control}, search, stage);
  const Row* order = request.order == Order::kInput ? tree.points.order.data() : nullptr;
  launchThreads(writeLabels, tree.size(), sets, tree.size(), order, labels.data());
  check(cudaDeviceSynchronize(), "labelling the groups");
  return labels;
}

}  // namespace halotree::cuda
