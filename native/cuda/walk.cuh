// The dual tree walk. Each query node has an interaction list: the source nodes of the same plane that may
// matter to it, in z-order. A warp makes a node's list from the children of its parent's, counting first and
// then filling. Where a plane's lists would crowd the device, its nodes are taken in several batches.
//
// A Search says what matters, and does the work at the leaves:
//   Rule prepare(int plane, const Step&)   may launch kernels, and returns the plane's rule
//   void visit(const LeafTask&)            launches a warp for each leaf of a batch
// A Rule is asked on the device, with the least squared distance between two nodes, and must give the same
// answers when counting and when filling:
//   bool opens(query, sourceParent, gap)   whether any child may be kept
//   bool keeps(query, source, gap)
#pragma once

#include "common/parallel.hpp"
#include "cuda/tree.cuh"

namespace halotree::cuda {

template <class Real>
struct alignas(2 * sizeof(Real)) Interaction {
  Row source;
  Real gap;
};

template <class Real>
struct List {
  const Interaction<Real>* entries;
  Row size;
};

// The lists of a run of query nodes.
template <class Real>
struct Lists {
  RowRange nodes;
  const Wide* offsets;  // From that of nodes.begin, which need not be 0.
  Interaction<Real>* entries;

  HALOTREE_DEVICE Interaction<Real>* start(Row node) const {
    return entries + (offsets[node - nodes.begin] - offsets[0]);
  }
  HALOTREE_DEVICE List<Real> of(Row node) const { return {start(node), Row(start(node + 1) - start(node))}; }
};

// What a kernel needs to go from one plane's lists to the next's.
template <class Real, int Dim>
struct Step {
  using N = Node<Real, Dim>;

  Metric<Real, Dim> metric;
  PlaneView<Real, Dim> queries, sources, sourceParents;
  Lists<Real> parentLists;
  RowRange nodes;  // The query nodes to work on, a warp each.

  Row size() const { return nodes.end - nodes.begin; }
  HALOTREE_DEVICE Row warpsNode() const { return nodes.begin + warpIndex(); }
  HALOTREE_DEVICE List<Real> inherited(Row query) const { return parentLists.of(queries.parent[query]); }

  // The children of one entry of an inherited list, or none if opens(parent, gap) is false.
  template <class Opens>
  HALOTREE_DEVICE RowRange childrenOf(const List<Real>& list, Row entry, const N& query, Opens opens) const {
    if (entry >= list.size) return {0, 0};
    const Row parent = list.entries[entry].source;
    const N box = sourceParents.nodes[parent];
    if (!opens(parent, metric.least(query, box))) return {0, 0};
    return {sourceParents.firstChild[parent], sourceParents.firstChild[parent + 1]};
  }

  // Shares out among the lanes the children of every inherited source that is within `limit` of the query.
  template <class Visit>
  HALOTREE_DEVICE void forEachCandidate(Row query, const N& box, Real limit, Visit visit) const {
    const List<Real> list = inherited(query);
    for (Row entry = laneIndex(); entry < list.size; entry += kWarp) {
      const RowRange children = childrenOf(list, entry, box, [&](Row, Real gap) { return gap <= limit; });
      for (Row source = children.begin; source < children.end; ++source)
        visit(source, N(sources.nodes[source]));
    }
  }

  template <class Rule, class Visit>
  HALOTREE_DEVICE void forEachKept(const Rule& rule, Row query, const N& box, Row entry, Visit visit) const {
    const auto opens = [&](Row parent, Real gap) { return rule.opens(query, parent, gap); };
    const RowRange children = childrenOf(inherited(query), entry, box, opens);
    for (Row source = children.begin; source < children.end; ++source) {
      const Real gap = metric.least(box, N(sources.nodes[source]));
      if (rule.keeps(query, source, gap)) visit(Interaction<Real>{source, gap});
    }
  }
};

template <class Real, int Dim>
struct LeafTask {
  Metric<Real, Dim> metric;
  PointsView<Real> queries, sources;
  const Node<Real, Dim>* queryLeaves;
  const Node<Real, Dim>* sourceLeaves;
  Lists<Real> lists;

  Row size() const { return lists.nodes.end - lists.nodes.begin; }
  HALOTREE_DEVICE Row warpsLeaf() const { return lists.nodes.begin + warpIndex(); }
  HALOTREE_DEVICE bool isSpareWarp() const { return warpsLeaf() >= lists.nodes.end; }
};

template <class Real, int Dim, class Rule>
__global__ void countInteractions(Step<Real, Dim> step, Rule rule, Wide* counts) {
  const Row query = step.warpsNode();
  if (query >= step.nodes.end) return;
  const Node<Real, Dim> box = step.queries.nodes[query];
  Row count = 0;
  for (Row entry = laneIndex(), size = step.inherited(query).size; entry < size; entry += kWarp) {
    step.forEachKept(rule, query, box, entry, [&](const Interaction<Real>&) { ++count; });
  }
  count = warpSum(count);
  if (laneIndex() == 0) counts[query - step.nodes.begin] = count;
}

template <class Real, int Dim, class Rule>
__global__ void fillInteractions(Step<Real, Dim> step, Rule rule, Lists<Real> lists) {
  const Row query = step.warpsNode();
  if (query >= step.nodes.end) return;
  const Node<Real, Dim> box = step.queries.nodes[query];
  Interaction<Real>* next = lists.start(query);
  Interaction<Real>* const end = lists.start(query + 1);
  for (Row entry = laneIndex(); next < end; entry += kWarp) {
    Row count = 0;
    step.forEachKept(rule, query, box, entry, [&](const Interaction<Real>&) { ++count; });
    const Row upToHere = warpRunningSum(count);
    Interaction<Real>* mine = next + (upToHere - count);
    if (count > 0)
      step.forEachKept(rule, query, box, entry, [&](const Interaction<Real>& kept) { *mine++ = kept; });
    next += fromLane(upToHere, kWarp - 1);
  }
}

template <class Real, int Dim>
struct TreePair {
  const Tree<Real, Dim>& queries;
  const Tree<Real, Dim>& sources;
  Control& control;
};

template <class Real, int Dim, class Search>
class Walk {
 public:
  // Neither the queries nor the sources are empty.
  Walk(const TreePair<Real, Dim>& trees, Search& search, Stage stage)
      : queries_(trees.queries),
        sources_(trees.sources),
        control_(trees.control),
        search_(search),
        stage_(stage) {}

  void run() {
    DeviceArray<Wide> offsets(2);
    DeviceArray<Interaction<Real>> root(1);
    offsets.write(0, 0);
    offsets.write(1, 1);
    root.write(0, {0, 0});
    descend(larger(queries_.planes.count(), sources_.planes.count()) - 2,
            {{0, 1}, offsets.data(), root.data()});
  }

 private:
  // Enough to fill any GPU, and few enough that a cancelled call ends soon.
  static constexpr Wide kMostEntries = Wide{1} << 26;

  void descend(int plane, const Lists<Real>& parentLists) {
    const DeviceArray<Row>& firstChild = queries_.planes[plane + 1].firstChild;
    const RowRange nodes{firstChild.read(parentLists.nodes.begin), firstChild.read(parentLists.nodes.end)};
    Step<Real, Dim> step{sources_.metric,
                         queries_.planes[plane].view(),
                         sources_.planes[plane].view(),
                         sources_.planes[plane + 1].view(),
                         parentLists,
                         nodes};
    auto rule = search_.prepare(plane, step);
    using Rule = decltype(rule);
    DeviceArray<Wide> offsets(step.size() + std::size_t{1});
    launchWarps(countInteractions<Real, Dim, Rule>, step.size(), step, rule, offsets.data());
    countsToOffsets(offsets);

    for (Row begin = nodes.begin; begin < nodes.end; begin = step.nodes.end) {
      control_.throwIfCancelled();
      const Wide before = offsets.read(begin - nodes.begin);
      const auto entriesUpTo = [&](Row end) { return offsets.read(end - nodes.begin) - before; };
      Row end = nodes.end;
      while (end - begin > 1 && entriesUpTo(end) > budget_) end = begin + (end - begin) / 2;
      step.nodes = {begin, end};
      DeviceArray<Interaction<Real>> entries(entriesUpTo(end));
      const Lists<Real> lists{step.nodes, offsets.data() + (begin - nodes.begin), entries.data()};
      launchWarps(fillInteractions<Real, Dim, Rule>, step.size(), step, rule, lists);
      if (plane > 0) {
        descend(plane - 1, lists);
      } else {
        visitLeaves(lists);
      }
    }
  }

  void visitLeaves(const Lists<Real>& lists) {
    search_.visit(LeafTask<Real, Dim>{sources_.metric, queries_.points.view(), sources_.points.view(),
                                      queries_.planes[0].nodes.data(), sources_.planes[0].nodes.data(),
                                      lists});
    check(cudaDeviceSynchronize(), "searching the leaves");
    const double done = double(lists.nodes.end) / queries_.planes[0].size();
    control_.report(stage_.from + (stage_.to - stage_.from) * done);
  }

  const Tree<Real, Dim>& queries_;
  const Tree<Real, Dim>& sources_;
  Control& control_;
  Search& search_;
  Stage stage_;
  const Wide budget_ = smaller<Wide>(kMostEntries, freeDeviceBytes() / 16 / sizeof(Interaction<Real>));
};

template <class Real, int Dim, class Search>
void walk(const TreePair<Real, Dim>& trees, Search& search, Stage stage) {
  Walk<Real, Dim, Search>(trees, search, stage).run();
}

}  // namespace halotree::cuda
