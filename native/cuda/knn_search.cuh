// A warp's search for the neighbours of up to 32 nearby queries, a lane for each. It goes down the sources'
// tree depth first and nearest first, and enters a node if any lane may have a neighbour there. Unlike a
// radius, the k-th distance is only known by searching, so interaction lists made beforehand would be long.
#pragma once

#include "cuda/leaf.cuh"
#include "cuda/nearest_list.cuh"

namespace halotree::cuda {

template <class Real, int Dim>
struct KnnSources {
  Metric<Real, Dim> metric;
  PointsView<Real> points;
  const PlaneView<Real, Dim>* planes;
  int topPlane;  // Where a search starts.
};

template <class Real, int Dim>
class WarpSearch {
 public:
  using N = Node<Real, Dim>;
  using Slot = Staged<Real, Dim>;

  // Finds, for each active lane, the best neighbours that do not come before `from`. `box` holds the
  // queries, and `tiles` is the block's shared memory, a slot for each thread.
  HALOTREE_DEVICE WarpSearch(const KnnSources<Real, Dim>& sources, const N& box,
                             const Point<Real, Dim>& query, bool active, Neighbour<Real> from,
                             NearestList<Real>& best, Slot* tiles)
      : sources_(sources),
        box_(box),
        query_(query),
        active_(active),
        from_(from),
        best_(best),
        tile_(tiles + warpInBlock() * kWarp) {}

  HALOTREE_DEVICE void run() {
    int plane = sources_.topPlane;
    Siblings siblings{0, sources_.planes[plane].size, kAllLanes};
    Siblings suspended{};  // The stack: lane p holds what is left to do in plane p.
    for (;;) {
      const PlaneView<Real, Dim> nodes = sources_.planes[plane];
      const Row entered = visit(nodes, plane == 0, siblings);
      if (entered != kNoRow) {
        if (int(laneIndex()) == plane) suspended = siblings;
        siblings = {nodes.firstChild[entered], nodes.firstChild[entered + 1], kAllLanes};
        --plane;
      } else if (siblings.end - siblings.first > kWarp) {
        siblings = {siblings.first + kWarp, siblings.end, kAllLanes};
      } else if (++plane <= sources_.topPlane) {
        siblings = {fromLane(suspended.first, plane), fromLane(suspended.end, plane),
                    fromLane(suspended.left, plane)};
      } else {
        break;
      }
    }
    if (best_.queued() > 0) best_.merge();
  }

 private:
  // Nodes with one parent. Of the 32 from `first`, those whose bit is in `left` are still to be visited.
  struct Siblings {
    Row first, end;
    unsigned left;
  };

  // Searches the siblings if they are leaves. Otherwise returns the next to enter, or kNoRow.
  HALOTREE_DEVICE Row visit(const PlaneView<Real, Dim>& plane, bool areLeaves, Siblings& siblings) {
    if (siblings.left == 0) return kNoRow;
    bool left = (siblings.left >> laneIndex() & 1) && siblings.first + laneIndex() < siblings.end;
    const Point<Real, Dim> leader = leadingQuery();
    Real gap = 0;
    unsigned turn = 0;
    if (left) {
      const N node = plane.nodes[siblings.first + laneIndex()];
      gap = sources_.metric.least(box_, node);
      turn = turnAt(sources_.metric.least(leader, node));
    }
    for (;;) {
      left = left && gap <= reach_;
      const unsigned next = warpMin(left ? turn : kNoRow);
      if (next == kNoRow) return kNoRow;
      left = left && turn != next;
      const Row chosen = siblings.first + next % kWarp;
      const N node = plane.nodes[chosen];
      const bool wanted = wants(node, plane.lowestRow[chosen]);
      if (!__any_sync(kAllLanes, wanted)) continue;
      if (!areLeaves) {
        siblings.left = __ballot_sync(kAllLanes, left);
        return chosen;
      }
      searchLeaf(node, wanted);
    }
  }

  // Ascends with a squared distance, roughly, and ends in the lane's number.
  HALOTREE_DEVICE static unsigned turnAt(Real squared) {
    return unsigned(bitsOf(squared) >> 8 * (sizeof(Real) - sizeof(unsigned))) / kWarp * kWarp + laneIndex();
  }

  // The query that is worst off. Where the box covers a dense region, gaps to it say nothing about the order.
  HALOTREE_DEVICE Point<Real, Dim> leadingQuery() const {
    const unsigned lane =
        __ffs(int(__ballot_sync(kAllLanes, active_ && best_.worst().squared() == reach_))) - 1;
    Point<Real, Dim> leader;
    HALOTREE_UNROLL
    for (int a = 0; a < Dim; ++a) leader.x[a] = fromLane(query_.x[a], lane);
    return leader;
  }

  // Ties go to the lower row, so a node's lowest row spares the search many copies of one point.
  HALOTREE_DEVICE bool wants(const N& node, Row lowestRow) const {
    return active_ && Neighbour<Real>(sources_.metric.least(query_, node), lowestRow) < best_.worst() &&
           (from_.squared() == 0 || sources_.metric.greatest(query_, node) >= from_.squared());
  }

  struct Tile {
    unsigned count;
    bool direct;  // No periodic image matters.
  };

  // Copies to the tile the leaf's points that are within reach of the box. The rest of the tile is infinitely
  // far away.
  HALOTREE_DEVICE Tile stage(const N& leaf) const {
    const Row source = smaller(leaf.begin + laneIndex(), leaf.end - 1);
    Slot slot{sources_.points.template load<Dim>(source), sources_.points.order[source]};
    const bool near = laneIndex() < leaf.size() && sources_.metric.least(slot.point, box_) <= reach_;
    const bool wraps = __any_sync(kAllLanes, near && !sources_.metric.isDirect(slot.point, box_));
    const unsigned kept = __ballot_sync(kAllLanes, near);
    const unsigned keptBelow = __popc(kept & ((1u << laneIndex()) - 1));
    if (!near) {
      slot.point.x[0] = Real(INFINITY);
      slot.tag = kNoRow;
    }
    tile_[near ? keptBelow : kWarp - 1 - (laneIndex() - keptBelow)] = slot;
    return {unsigned(__popc(kept)), !wraps};
  }

  template <bool Direct>
  HALOTREE_DEVICE void offer(const Slot* slots) {
    HALOTREE_UNROLL
    for (unsigned i = 0; i < kOfferedAtOnce; ++i) {
      const Slot source = slots[i];
      const Real squared = Direct ? sources_.metric.directlyBetween(query_, source.point)
                                  : sources_.metric.between(query_, source.point);
      const Neighbour<Real> found(squared, source.tag);
      if (found < best_.worst() && !(found < from_)) best_.enqueue(found);
    }
  }

  HALOTREE_DEVICE void searchLeaf(const N& leaf, bool wanted) {
    const Tile staged = stage(leaf);
    __syncwarp();
    for (unsigned first = 0; first < staged.count; first += kOfferedAtOnce) {
      if (wanted) staged.direct ? offer<true>(tile_ + first) : offer<false>(tile_ + first);
      if (!__any_sync(kAllLanes, best_.queued() >= kMergedAtOnce)) continue;
      if (best_.queued() > 0) best_.merge();
      reach_ = warpMax(active_ ? best_.worst().squared() : Real(0));
    }
    // A vote alone would not order these reads before the next leaf's writes.
    __syncwarp();
  }

  const KnnSources<Real, Dim>& sources_;
  const N box_;
  const Point<Real, Dim> query_;
  const bool active_;
  const Neighbour<Real> from_;
  NearestList<Real>& best_;
  Slot* const tile_;
  Real reach_ = Real(INFINITY);  // The greatest of the lanes' worst squared distances.
};

}  // namespace halotree::cuda
